-- Jobs that a running limit or a throttle has turned away wait in the line of its key.

-- One lock orders everything that ties jobs together: slots, lines, tallies and steps. Only workers
-- take it, and its holder never waits for a row, so no caller's transaction can stall it. Jobs
-- without ties never meet it.
create or replace function sluice.lock_ties() returns void
language sql as $$ select pg_advisory_xact_lock(hashtextextended({channel}, 1)) $$;

-- The front of each key's line, apart from some jobs: as many unpaused ones as the key has room for.
-- The line holds blocked jobs, and woken ones until they are claimed. A job that is not served holds
-- no place against others. A slot's max is newer than a blocked job's, so a raised limit fills.
create or replace function sluice.line_fronts(keys text[], apart_from bigint[])
returns table (key text, id bigint, priority integer, rank bigint, limit_keys text[], blocked boolean, served boolean)
language plpgsql as $$
#variable_conflict use_column
begin
  return query
  with recursive line as (
    select k.key, first.*
    from (select distinct unnest(keys) collate "C" as key) k,
         lateral (select queue, type, blocked_max from sluice.job where blocked_on = k.key
                  order by queue, type, priority, rank, id limit 1) first
    union all
    select l.key, next.*
    from line l,
         lateral (select queue, type, blocked_max from sluice.job
                  where blocked_on = l.key and (queue, type) > (l.queue, l.type)
                  order by queue, type, priority, rank, id limit 1) next
  ), kind as materialized (
    select queue, type, sluice.is_served(queue, type) as served
    from (select distinct queue, type from line) k
    where not exists (select from sluice.pause p
                      where (p.scope, p.name) in (('queue', k.queue), ('type', k.type)))
  ), front as (
    select l.key, j.*, kind.served, greatest(j.blocked_max, s.max) - s.taken as room,
           count(*) filter (where kind.served)
             over (partition by l.key order by j.priority, j.rank, j.id
                   rows between unbounded preceding and 1 preceding) as ahead
    from line l
    join kind using (queue, type),
    lateral (select count(*) as taken, max(max) as max from sluice.slot
             where key = l.key and (expires_at <= clock_timestamp()) is not true) s,
    lateral (select id, priority, rank, limit_keys, state, blocked_max from sluice.pausable_job
             where blocked_on = l.key and queue = l.queue and type = l.type and owner is null
               and (labels is null and batch_id is null or not held)
               and (state = 'blocked' or id not in (select unnest(apart_from)))
             order by priority, rank, id
             limit greatest(0, greatest(l.blocked_max, s.max) - s.taken)) j
  )
  select key collate "default", id, priority, rank, limit_keys, state = 'blocked', served
  from front where ahead < room;
end $$;

-- Notes when each throttle among these keys next opens, if jobs stand in its line.
create or replace function sluice.set_alarms(keys text[]) returns void
language plpgsql as $$
declare
  first_due timestamptz;
begin
  with rung as (
    insert into sluice.alarm as a
    select k.key, s.due_at
    from (select distinct unnest(keys) collate "C" as key) k,
         lateral (select min(expires_at + interval '0') as due_at from sluice.slot
                  where key = k.key and (expires_at > transaction_timestamp()) is true) s
    where case when s.due_at is not null then
            exists (select from sluice.job where blocked_on = k.key and (state = 'blocked') is true)
          end
    on conflict (key) do update set due_at = excluded.due_at where a.due_at > excluded.due_at
    returning due_at)
  select min(due_at) into first_due from rung;
  if first_due is not null then
    perform sluice.signal_due(first_due);
  end if;
end $$;

-- Makes ready the blocked jobs that these keys have room for, and returns how many. A job that a
-- caller has locked is tried again shortly. Needs the ties lock.
create or replace function sluice.wake(keys text[]) returns integer
language plpgsql as $$
declare
  due bigint[];
  woken bigint[];
begin
  due := array(select id from sluice.line_fronts(keys, '{}') where blocked);
  if cardinality(due) > 0 then
    woken := array(select id from sluice.job where id = any (due) and (state = 'blocked') is true
                   for update skip locked);
    update sluice.job set state = 'ready' where id = any (woken);
    perform sluice.announce(woken);
    if cardinality(woken) < cardinality(due) then
      perform sluice.leave_chore(later => true, keys => array(
        select distinct blocked_on from sluice.job where id = any (due) and (state = 'blocked') is true));
    end if;
  end if;
  if exists (select from sluice.slot where expires_at > transaction_timestamp()) then
    perform sluice.set_alarms(keys);
  end if;
  return coalesce(cardinality(woken), 0);
end $$;

-- The next 1,000 keys that have a line, or null.
create or replace function sluice.line_keys(after_key text) returns text[]
language plpgsql as $$
begin
  return (
    with recursive line(key) as (
      (select blocked_on from sluice.job where blocked_on > after_key order by blocked_on limit 1)
      union all
      select (select blocked_on from sluice.job where blocked_on > line.key order by blocked_on limit 1)
      from line where key is not null)
    select array_agg(key) from (select key from line where key is not null limit 1000) k);
end $$;

-- Wakes the lines of the next 1,000 keys, and returns the last of them if there may be more.
create or replace function sluice.sweep(after_key text) returns text
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  keys text[] := sluice.line_keys(after_key);
begin
  if keys is not null then
    perform sluice.lock_ties();
    perform sluice.wake(keys);
  end if;
  return keys[1000];
end $$;
