-- One lock orders everything that ties jobs together: slots, lines, tallies and steps. Only workers
-- take it, and its holder never waits for a row, so no caller's transaction can stall it. Jobs
-- without ties never meet it.
create function sluice.lock_ties() returns void
language sql as $$ select pg_advisory_xact_lock(hashtextextended({channel}, 1)) $$;

-- The front of each key's line, apart from some jobs: as many unpaused ones as the key has room for.
-- The line holds blocked jobs, and woken ones until they are claimed. A job that is not served holds
-- no place against others. A slot's max is newer than a blocked job's, so a raised limit fills.
create function sluice.line_fronts(keys text[], apart_from bigint[])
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
create function sluice.set_alarms(keys text[]) returns void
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
create function sluice.wake(keys text[]) returns integer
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

-- Jobs of one type and queue that were parked on one key.
create type sluice.parking as (key text, max integer, type text, queue text, ids bigint[]);

-- Goes through locked jobs of one priority in order, until it has admitted as many as are wanted. Each
-- takes all of its slots or is parked on the first key that has no room. Earlier jobs in a key's line
-- count as if they held slots, so that no newcomer overtakes them: on that key, and on any other that
-- the two share. So a job that leaves a line without starting must wake all of its keys.
-- Needs the ties lock.
create function sluice.admit(
  candidates bigint[], wanted integer,
  out admitted bigint[], out parkings sluice.parking[], out examined integer, out moment timestamptz
)
language plpgsql as $$
declare
  job record;
  used integer[] := array_fill(0, array[1]);
  obstacle integer;
  number integer;
  parked bigint[] := '{}';
  parked_keys text[] := '{}';
  parked_maxes integer[] := '{}';
  left_lines text[] := '{}';
  throttles text[];
begin
  admitted := '{}';
  examined := 0;
  for job in
    with need as materialized (
      select j.id, j.priority, j.rank, j.blocked_on, j.limit_keys, s.key collate "C" as key, s.max
      from sluice.job j left join lateral unnest(j.limit_keys, j.limit_maxes) s(key, max) on true
      where j.id = any (candidates)
    ), keys as materialized (
      select distinct key from need where key is not null
    ), front as materialized (
      select * from sluice.line_fronts(array(select key from keys), candidates) where served
    ), entry as (
      select key, id, priority, rank, blocked_on, max,
             case when cardinality(limit_keys) > 1 then
               (select count(*) from front f
                where f.key = any (need.limit_keys) and f.key <> need.key and need.key = any (f.limit_keys)
                  and (f.priority, f.rank, f.id) < (need.priority, need.rank, need.id))
             end as ahead_elsewhere,
             0::bigint as weight, true as candidate
      from need
      union all
      select key, null, null, null, null, null, null,
             (select count(*) from sluice.slot s
              where s.key = keys.key and (s.expires_at <= clock_timestamp()) is not true), false
      from keys
      union all
      select key collate "C", id, priority, rank, null, null, null, 1, false from front
    ), placed as (
      select *, dense_rank() over (order by key)::integer as number,
             max - sum(weight) over (partition by key order by priority nulls first, rank, id)::bigint as room
      from entry
    )
    select id, min(blocked_on) as blocked_on, array_agg(key) as keys, array_agg(max) as maxes,
           array_agg(placed.number) as numbers, array_agg(room) as rooms, array_agg(ahead_elsewhere) as elsewhere
    from placed where candidate
    group by rank, id order by rank, id
  loop
    exit when cardinality(admitted) = wanted;
    examined := examined + 1;
    obstacle := null;
    for i in 1 .. cardinality(job.keys) loop
      if coalesce(used[job.numbers[i]], 0) >= job.rooms[i] then
        obstacle := i;
        exit;
      elsif coalesce(used[job.numbers[i]], 0) + job.elsewhere[i] >= job.rooms[i] then
        obstacle := i;  -- Unless a later key is full by itself.
      end if;
    end loop;
    if obstacle is null then
      admitted := admitted || job.id;
      foreach number in array job.numbers loop
        used[number] := coalesce(used[number], 0) + 1;
      end loop;
    else
      parked := parked || job.id;
      parked_keys := parked_keys || job.keys[obstacle];
      parked_maxes := parked_maxes || job.maxes[obstacle];
      if job.blocked_on is not null then
        left_lines := left_lines || array_remove(job.keys, job.keys[obstacle]);
      end if;
    end if;
  end loop;

  moment := clock_timestamp();
  with wish as materialized (
    select s.*, j.id, j.claim, j.blocked_on is not null as was_woken
    from sluice.job j, unnest(j.limit_keys, j.limit_maxes, j.limit_windows) s(key, max, period)
    where j.id = any (admitted)
  ), granted as (
    insert into sluice.slot
    select key, id, claim + 1, max, moment + sluice.span(nullif(period, 0)) from wish)
  select array_agg(key) into throttles from wish where was_woken and period > 0;
  if throttles is not null then
    -- Their windows may have been empty at the wake, which left no time to set an alarm for.
    perform sluice.set_alarms(throttles);
  end if;

  if cardinality(parked) > 0 then
    with moved as (
      update sluice.job j set state = 'blocked', blocked_on = p.key, blocked_max = p.max
      from unnest(parked, parked_keys, parked_maxes) p(id, key, max)
      where j.id = any (array[p.id])
      returning j.blocked_on, j.blocked_max, j.type, j.queue, j.id)
    select array_agg(parking) into parkings
    from (select row(blocked_on, blocked_max, type, queue, array_agg(id))::sluice.parking as parking
          from moved group by blocked_on, blocked_max, type, queue) grouped;
  end if;
  if cardinality(left_lines) > 0 then
    perform sluice.leave_chore(keys => left_lines);
  end if;
end $$;

-- Gives unclaimed jobs the keys that a worker computed, and returns the keys whose lines they left.
-- Needs the ties lock.
create function sluice.rekey(documents jsonb) returns text[]
language plpgsql as $$
declare
  left_lines text[];
begin
  with fresh as materialized (
    select d.*, old.blocked_on, old.limit_keys as old_keys
    from jsonb_to_recordset(documents)
           d(id bigint, limit_version integer, limit_keys text[], limit_maxes integer[], limit_windows bigint[]),
         lateral (select blocked_on, limit_keys from sluice.job j
                  where j.id = d.id and j.owner is null
                    and (j.state = 'ready' and j.limit_version is distinct from d.limit_version
                         -- Its keys could not be computed at first, and its attempt has handed it back.
                         or j.limit_keys is null and d.limit_keys is not null) is true
                  for update skip locked) old
  ), changed as (
    update sluice.job j
    set limit_version = f.limit_version, limit_keys = f.limit_keys, limit_maxes = f.limit_maxes,
        limit_windows = f.limit_windows,
        blocked_on = case when f.blocked_on = any (f.limit_keys) then f.blocked_on end,
        blocked_max = f.limit_maxes[array_position(f.limit_keys, f.blocked_on collate "default")]
    from fresh f where j.id = any (array[f.id]))
  select array_agg(distinct key) into left_lines from fresh, unnest(old_keys) key where blocked_on is not null;
  return left_lines;
end $$;

-- The next 1,000 keys that have a line, or null.
create function sluice.line_keys(after_key text) returns text[]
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
create function sluice.sweep(after_key text) returns text
language plpgsql as $$
declare
  keys text[] := sluice.line_keys(after_key);
begin
  if keys is not null then
    perform sluice.lock_ties();
    perform sluice.wake(keys);
  end if;
  return keys[1000];
end $$;
