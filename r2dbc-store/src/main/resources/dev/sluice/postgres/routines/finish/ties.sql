-- What follows when a job with limits, a batch or steps leaves its owner or its line.

-- A job with ties that has left its owner or its line. The outcome is null if it is still live.
call sluice.define_type('departure', '
  id bigint, outcome sluice.outcome, keys text[], ticketed boolean, batch_id bigint, step text
');

-- A chore for later has keys, children or batches alone, and needs the ties lock.
create or replace function sluice.leave_chore(
  keys text[] default null, holders bigint[] default null, children bigint[] default null,
  batches bigint[] default null, finished bigint[] default null, later boolean default false,
  parent_batches bigint[] default null, parents text[] default null
) returns void
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp() + case when later then interval '200 ms' else interval '0' end;
begin
  -- A chore that waits for a lock renews itself, so one more at every outcome would pile up.
  if later and exists (
    select from sluice.chore c
    where c.due_at > clock_timestamp()
      and (leave_chore.keys <@ c.keys or leave_chore.children <@ c.children or leave_chore.batches <@ c.batches)
  ) then
    return;
  end if;
  insert into sluice.chore (due_at, keys, holders, children, batches, finished, parent_batches, parents)
  values (moment, keys, holders, children, batches, finished, parent_batches, parents);
  perform sluice.signal(case when later then 'd 200000' else 'd 0' end);
end $$;

-- Frees the running slot that each holder has of the key beside it, wakes those keys' lines, and
-- looks at these dependent jobs and batches again.
create or replace function sluice.settle(keys text[], holders bigint[], children bigint[], batches bigint[])
returns void
language plpgsql as $$
begin
  perform sluice.lock_ties();
  if cardinality(keys) > 0 then
    delete from sluice.slot
    where ctid = any (array(
      select s.ctid
      from unnest(keys, holders) f(key, holder),
           lateral (select ctid from sluice.slot
                    where key = f.key and job_id = f.holder and expires_at is null offset 0) s));
    perform sluice.wake(keys);
  end if;
  if cardinality(children) > 0 then
    perform sluice.settle_steps(children);
  end if;
  if cardinality(batches) > 0 then
    perform sluice.settle_batches(batches);
  end if;
end $$;

-- Settles a bounded number of chores, those that they give rise to included, and returns how many. Rows that
-- it deletes stay in the indexes until it commits, so it never looks back, and settles each batch once.
create or replace function sluice.do_chores() returns integer
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  next sluice.chore;
  done integer := 0;
  last_id bigint := 0;
  finished bigint[] := '{}';
  batches bigint[] := '{}';
  orders text[] := '{}';
begin
  if not exists (select from sluice.chore where due_at <= clock_timestamp()) then
    return 0;
  end if;
  perform sluice.lock_ties();
  while done < 100 and cardinality(orders) < 2000 loop
    delete from sluice.chore
    where id = (select id from sluice.chore where id > last_id and due_at <= clock_timestamp() order by id limit 1)
    returning * into next;
    exit when not found;
    perform sluice.settle(
      next.keys, next.holders, next.children || sluice.children_of(next.parent_batches, next.parents), null);
    if next.first_due_at is not null then
      perform sluice.leave_durable_chore(
        sluice.settle_answered(next.answered), sluice.cancel_orphans(next.orphans), next.first_due_at);
    end if;
    if next.erased is not null then
      perform sluice.erase_keys(next.erased, next.keys);
    end if;
    last_id := next.id;
    batches := batches || next.batches;
    finished := finished || next.finished;
    orders := orders || next.orders;
    done := done + 1;
  end loop;
  if cardinality(orders) > 0 then
    perform sluice.review_orders(orders);
  end if;
  perform sluice.settle(null, null, null, batches);
  perform sluice.tell_watchers(finished, true);
  return done;
end $$;

-- Undoes the ties of jobs that have departed: at once for a worker, through a chore for anyone else.
create or replace function sluice.untie(departures sluice.departure[], by_worker boolean) returns void
language plpgsql as $$
declare
  keys text[];
  holders bigint[];
  children bigint[];
  batches bigint[];
  ticket_holders bigint[];
  parent_batches bigint[];
  parents text[];
  limited boolean;
begin
  select array_agg(d.id) filter (where d.ticketed and d.outcome is not null),
         array_agg(d.batch_id) filter (where d.step is not null and d.outcome is not null),
         array_agg(d.step) filter (where d.step is not null and d.outcome is not null),
         bool_or(d.keys is not null)
  into ticket_holders, parent_batches, parents, limited from unnest(departures) d;
  if ticket_holders is not null then
    perform sluice.return_tickets(ticket_holders, '{waiting,unfinished}');
    perform sluice.tell_parents(ticket_holders);
    perform sluice.leave_orders(departures, by_worker);
  end if;
  if limited then
    -- A job that a caller called off held no slot, and may have been retried and hold one by the time of the chore.
    select array_agg(key), array_agg(case when by_worker or d.outcome = 'succeeded' then d.id end)
    into keys, holders from unnest(departures) d, unnest(d.keys) key;
  end if;
  with counted as (
    insert into sluice.tally (batch_id, succeeded, discarded, cancelled, discards)
    select batch_id, count(*) filter (where outcome = 'succeeded'), count(*) filter (where outcome = 'discarded'),
           count(*) filter (where outcome = 'cancelled'), count(*) filter (where outcome = 'discarded')
    from unnest(departures) where batch_id is not null and outcome is not null
    group by batch_id
    returning batch_id)
  select array_agg(batch_id order by batch_id) into batches from counted;

  if keys is null and batches is null then
    return;
  elsif by_worker then
    children := sluice.children_of(parent_batches, parents);
    perform sluice.settle(keys, holders, children, batches);
    if cardinality(children) > 0 then
      perform sluice.do_chores();
    end if;
  else
    perform sluice.leave_chore(keys, holders, batches => batches, parent_batches => parent_batches, parents => parents);
  end if;
end $$;
