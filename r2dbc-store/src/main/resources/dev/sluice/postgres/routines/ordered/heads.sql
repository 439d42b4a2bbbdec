-- Who is the head of an ordered key. Only a worker decides that, under the ties lock.

-- A key's head, and then its other jobs in their order. Inlined.
create or replace function sluice.order_line(line_key text)
returns table (tid tid, job_id bigint, place bigint, head_claim integer)
language sql stable as $$
  select ctid, job_id, place, head_claim from sluice.ordered where key = line_key order by head_claim is null, place, job_id
$$;

-- Makes those of these locked jobs dependent that are due and are not their key's head, and returns the rest.
-- Whatever makes a job ready calls this first.
create or replace function sluice.keep_in_order(ids bigint[]) returns bigint[]
language plpgsql as $$
declare
  behind bigint[];
  keys text[];
begin
  select array_agg(job_id) filter (where head_claim is null), array_agg(distinct key) into behind, keys
  from sluice.ordered o
  where job_id = any (ids) and (head_claim is null or (select state = 'dependent' from sluice.job where id = o.job_id));
  if keys is null then
    return ids;
  end if;
  update sluice.job set state = 'dependent', blocked_on = null
  where id = any (behind) and (state in ('ready', 'blocked') or state = 'scheduled' and run_at <= clock_timestamp()) is true;
  perform sluice.leave_order_chore(keys);
  return array(select unnest(ids) except select unnest(behind));
end $$;

-- Gives each of these keys that has no head its first job, and lets the heads go that wait for nothing else.
create or replace function sluice.advance_orders(keys text[]) returns void
language plpgsql as $$
declare
  wanted bigint[];
  places tid[];
  locked bigint[];
  due bigint[];
  delayed bigint[];
begin
  perform sluice.lock_ties();
  select array_agg(first.job_id), array_agg(first.tid) into wanted, places
  from (select distinct unnest(keys) collate "C" as key) k, lateral (select * from sluice.order_line(k.key) limit 1) first
  where first.head_claim is null or (select state = 'dependent' from sluice.job where id = first.job_id);
  if wanted is null then
    return;
  end if;
  locked := array(select id from sluice.job where id = any (wanted) for update skip locked);
  -- A row that has changed since it was read is no longer found, and whoever changed it has left a chore.
  with head as (
    update sluice.ordered o set head_claim = coalesce(head_claim, (select claim from sluice.job where id = o.job_id))
    where ctid = any (places) and job_id in (select unnest(locked)) is true
    returning job_id)
  select array_agg(id) filter (where run_at <= clock_timestamp()), array_agg(id)
  into due, delayed
  from head, lateral (select id, state, run_at, batch_id, step, awaited from sluice.job where id = head.job_id offset 0) j
  where state = 'dependent' and case when step is null then true else not sluice.is_held_back(id, batch_id, step) end
    -- A head that is suspended until a child ends is dependent too.
    and case when awaited is null then true else sluice.resume_time(id, awaited, null, clock_timestamp()) is not null end;
  if due is not null then
    perform sluice.make_ready(due);
  end if;
  if cardinality(delayed) > coalesce(cardinality(due), 0) then
    update sluice.job set state = 'scheduled' where id = any (delayed) and (state = 'dependent') is true;
    perform sluice.announce(delayed);
  end if;
  if cardinality(locked) < cardinality(wanted) then
    perform sluice.leave_order_chore(later => true, keys => array(
      select key from sluice.ordered where job_id = any (array(select unnest(wanted) except select unnest(locked)))));
  end if;
end $$;

-- Whether a head gives way to a job with an earlier place: it has not started, or it waits for a step, which
-- may be that job.
create or replace function sluice.gives_way(j sluice.job, head_claim integer) returns boolean
language sql stable as $$
  select j.owner is null
     and case when j.claim = head_claim then true when j.step is null then false
              else j.state = 'dependent' and sluice.is_held_back(j.id, j.batch_id, j.step) end
$$;

-- Advances keys to which jobs have come. One that was retried by hand, or came from SQL, may belong before the head.
create or replace function sluice.review_orders(keys text[]) returns void
language plpgsql as $$
declare
  head record;
  lines text[];
begin
  perform sluice.lock_ties();
  for head in
    select k.key, first.job_id, first.head_claim
    from (select distinct unnest(keys) collate "C" as key) k, lateral (select * from sluice.order_line(k.key) limit 1) first
    where case when first.head_claim is not null
                    and (first.place, first.job_id) > (select place, job_id from sluice.order_line(k.key) offset 1 limit 1)
               then (select sluice.gives_way(j, first.head_claim) from sluice.job j where id = first.job_id) end
  loop
    select case when blocked_on is not null then limit_keys end into lines from sluice.job j
    where id = head.job_id and sluice.gives_way(j, head.head_claim) for update skip locked;
    if not found then
      perform sluice.leave_order_chore(array[head.key], later => true);
      continue;
    end if;
    update sluice.ordered set head_claim = null where job_id = head.job_id;
    -- It is written whatever its state, so that no caller with an older snapshot can take it for the head.
    update sluice.job
    set state = case when state in ('ready', 'blocked') then 'dependent' else state end, blocked_on = null
    where id = head.job_id;
    if lines is not null then
      perform sluice.wake(lines);
    end if;
  end loop;
  perform sluice.advance_orders(keys);
end $$;

-- The line of a job's ordered key, in the shape of keys_in_use.
create or replace function sluice.order_of(wanted bigint)
returns table (key text, taken integer, holders bigint[], waiting integer, waiters bigint[])
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query
  select sluice.bare_name(own.key), 1, line.ids[1:1], cardinality(line.ids) - 1, line.ids[2:21]
  from sluice.ordered own, lateral (select array(select job_id from sluice.order_line(own.key) limit 10001) as ids offset 0) line
  where own.job_id = wanted;
end $$;
