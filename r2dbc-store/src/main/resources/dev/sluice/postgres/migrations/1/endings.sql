-- What is to become of a job. A time to keep it is in microseconds.
create type sluice.ending as (
  id bigint, claim integer, kind sluice.outcome, attempted boolean, delay bigint, error text,
  result jsonb, meta jsonb, keep_succeeded bigint, keep_failed bigint,
  crashed boolean, removed boolean, cascaded boolean
);

-- An ending that the job's owner did not write.
create function sluice.new_ending(
  id bigint, kind sluice.outcome, error text,
  crashed boolean default null, removed boolean default null, cascaded boolean default null
) returns sluice.ending
language sql immutable as $$
  select row(id, null, kind, coalesce(crashed, false), 0, error, null, null, null, null,
             crashed, removed, cascaded)::sluice.ending
$$;

-- A job with ties that has left its owner or its line. The outcome is null if it is still live.
create type sluice.departure as (
  id bigint, outcome sluice.outcome, keys text[], ticketed boolean, batch_id bigint, step text
);

-- A chore for later has keys, children or batches alone, and needs the ties lock.
create function sluice.leave_chore(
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

-- Whether a job has many parents, and one of them is among the oldest live jobs of its batch. That is
-- cheap to learn, and spares a wide fan-in from being read in full each time a parent succeeds.
create function sluice.awaits_many(child bigint) returns boolean
language plpgsql as $$
declare
  batch bigint;
begin
  select s.batch_id into batch
  from sluice.job j,
       lateral (select batch_id, pg_column_size(depends_on) as bytes from sluice.step
                where batch_id = j.batch_id and name = j.step offset 0) s
  where j.id = child and s.bytes > 500;
  if not found then
    return false;
  end if;
  return exists (
    select from (select batch_id, step from sluice.job where batch_id >= batch order by batch_id, id limit 16) oldest,
                lateral (select from sluice.dependency
                         where batch_id = oldest.batch_id and parent = oldest.step and child_id + 0 = child offset 0) d
    where oldest.batch_id + 0 = batch);
end $$;

-- The jobs whose wait may be over now that these steps have ended. It must be read under the ties lock: a
-- job that is added too late to be seen here is then settled late enough to see that they have ended.
create function sluice.children_of(parent_batches bigint[], parents text[]) returns bigint[]
language plpgsql as $$
begin
  if parents is null then
    return null;
  end if;
  perform sluice.lock_ties();
  return array(
    select child_id
    from (select c.child_id, bool_and(parent.succeeded) as succeeded
          from unnest(parent_batches, parents) p(batch, name),
               lateral (select (select true from sluice.history h
                                where h.job_id = s.job_id and (h.final and h.outcome = 'succeeded') is true
                               ) is not null as succeeded
                        from sluice.step s where s.batch_id = p.batch and s.name = p.name offset 0) parent,
               lateral (select child_id from sluice.dependency
                        where batch_id = p.batch and parent = p.name offset 0) c
          group by c.child_id) children
    where case when succeeded then not sluice.awaits_many(child_id) else true end);
end $$;

-- Frees the running slot that each holder has of the key beside it, wakes those keys' lines, and
-- looks at these dependent jobs and batches again.
create function sluice.settle(keys text[], holders bigint[], children bigint[], batches bigint[])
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
  perform sluice.settle_batch(batch) from unnest(batches) batch;
end $$;

-- Settles a bounded number of chores, those that they give rise to included, and returns how many.
create function sluice.do_chores() returns integer
language plpgsql as $$
declare
  next sluice.chore;
  done integer := 0;
  finished bigint[] := '{}';
begin
  if not exists (select from sluice.chore where due_at <= clock_timestamp()) then
    return 0;
  end if;
  perform sluice.lock_ties();
  while done < 100 loop
    delete from sluice.chore
    where id = (select id from sluice.chore where due_at <= clock_timestamp() order by id limit 1)
    returning * into next;
    exit when not found;
    perform sluice.settle(
      next.keys, next.holders, next.children || sluice.children_of(next.parent_batches, next.parents), next.batches);
    finished := finished || next.finished;
    done := done + 1;
  end loop;
  perform sluice.tell_watchers(finished, true);
  return done;
end $$;

-- Undoes the ties of jobs that have departed: at once for a worker, through a chore for anyone else.
create function sluice.untie(departures sluice.departure[], by_worker boolean) returns void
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
  select array_agg(batch_id) into batches from counted;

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

-- Ends jobs that this transaction has locked, running or waiting, and returns how each ended. What
-- someone asked of a running job overrules every ending but a success; a deletion overrules that too.
create function sluice.end_jobs(
  endings sluice.ending[], by_worker boolean,
  out ids bigint[], out kinds sluice.outcome[], out finished bigint[]
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  departures sluice.departure[];
  staying bigint[];
  removed_ids bigint[];
begin
  with decided as materialized (
    select j.*, e.attempted, e.delay, e.result, e.crashed, e.cascaded, d.kind, d.removed,
           d.kind in ('succeeded', 'discarded', 'cancelled') as final,
           coalesce(e.meta, j.meta) as new_meta,
           case when j.ending is null or d.kind = 'succeeded' then e.error
                else initcap(d.kind::text) || ' on request' end as error,
           case when d.kind = 'succeeded' then e.keep_succeeded else e.keep_failed end as keep
    from unnest(endings) e,
         lateral (select * from sluice.job where id = e.id offset 0) j,
         lateral (select coalesce(e.removed or j.ending = 'deleted', false) as removed,
                         case when j.ending = 'deleted' then 'cancelled'
                              when j.ending is null or e.kind = 'succeeded' then e.kind
                              else j.ending::sluice.outcome end as kind) d
  ), gone as (
    delete from sluice.job where id = any (array(select id from decided where final))
  ), finals as (
    insert into sluice.history (
      job_id, claim, attempt, attempts, outcome, final, started_at, finished_at, run_at, enqueued_at,
      priority, type, queue, args, error, result, labels, meta, checkpoint, progress, tenant,
      batch_id, callback, step, cron, cascaded, keep_until)
    select id, claim + (owner is null)::integer, case when attempted then attempts end,
           attempts - (owner is not null and not attempted)::integer, kind, true, started_at, moment,
           run_at, enqueued_at, priority, type, queue, args, error, result, labels, new_meta,
           case when kind <> 'succeeded' then checkpoint end, progress, tenant,
           batch_id, callback, step, cron, cascaded, moment + sluice.span(keep)
    from decided where final and not removed
  ), failures as (
    insert into sluice.history (job_id, claim, attempt, outcome, final, started_at, finished_at, error)
    select id, claim, attempts, kind, false, started_at, moment, error
    from decided where attempted and kind in ('failed', 'interrupted')
  ), handed_back as (
    update sluice.job j
    set owner = null, serial = null, started_at = null, blocked_on = null, meta = d.new_meta,
        attempts = j.attempts - (not (d.attempted and d.kind in ('failed', 'interrupted')))::integer,
        interrupted = case when d.attempted and d.kind in ('failed', 'interrupted')
                           then nullif(d.kind = 'interrupted', false) else j.interrupted end,
        crashes = case when d.crashed then coalesce(j.crashes, 0) + 1
                       when d.kind = 'snoozed' or d.kind = 'failed' and d.attempted then null
                       else j.crashes end,
        state = case when d.due > moment then 'scheduled' else 'ready' end::sluice.job_state,
        run_at = coalesce(d.due, j.run_at),
        rank = coalesce(sluice.micros(d.due), j.rank)
    from (select *, case when kind in ('failed', 'snoozed') then moment + sluice.span(delay) end as due
          from decided where not final) d
    where j.id = any (array[d.id])
  )
  select array_agg(id), array_agg(kind), array_agg(id) filter (where final),
         array_agg(id) filter (where not final), array_agg(id) filter (where removed),
         array_agg(row(id, case when final then kind end,
                       case when owner is not null or blocked_on is not null then limit_keys end,
                       ticketed, case when callback is null then batch_id end, step)::sluice.departure)
           filter (where limit_keys is not null or ticketed or batch_id is not null)
  into ids, kinds, finished, staying, removed_ids, departures
  from decided;

  if removed_ids is not null then
    delete from sluice.history where job_id = any (removed_ids);
  end if;
  perform sluice.announce(staying);
  if departures is not null then
    perform sluice.untie(departures, by_worker);
  end if;
  if finished is not null then
    perform sluice.tell_watchers(finished, by_worker);
  end if;
end $$;
