-- Jobs of one type and queue that were parked on one key.
call sluice.define_type('parking', 'key text, max integer, type text, queue text, ids bigint[]');

-- Whether every key of these jobs has room for all of them, and no line.
create or replace function sluice.have_room(ids bigint[]) returns boolean
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
begin
  return not exists (
    select from (select s.key collate "C" as key, sum(jobs) as jobs, min(s.max) as max, max(s.period) as period
                 from (select limit_keys, limit_maxes, limit_windows, count(*) as jobs
                       from sluice.job where id = any (ids) group by 1, 2, 3) alike,
                      unnest(limit_keys, limit_maxes, limit_windows) s(key, max, period)
                 group by 1) k
    where (select true from sluice.line(k.key, '{}') limit 1)
       or jobs + coalesce((select taken from sluice.slots_taken(k.key, k.period, moment)), 0) > max);
end $$;

-- Gives admitted jobs their slots, and returns when. Needs the ties lock.
create or replace function sluice.take_slots(ids bigint[]) returns timestamptz
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
  throttles text[];
  long_lines text[];  -- They may have room for more jobs than were awake.
begin
  with wish as materialized (
    select s.*, j.id, j.claim, j.blocked_on is not null as was_woken
    from sluice.job j, lateral (select unnest(limit_keys) collate "C" as key, unnest(limit_maxes) as max, unnest(limit_windows) as period) s
    where j.id = any (ids)
  ), granted as (
    insert into sluice.slot (key, job_id, claim, max, expires_at, started_at, number)
    select key, id, claim + 1, max, null, null, null from wish where period = 0
    union all
    select key, id, claim + 1, w.max, s.started_at + sluice.span(period), s.started_at, coalesce(newest.number, 0) + place
    from (select key, array_agg(id) as jobs, array_agg(claim) as claims, array_agg(max) as maxes, array_agg(period) as periods
          from wish where period > 0 group by key) throttle
         left join lateral sluice.newest_start(key) newest on true,
         -- Starts stay in order even if the clock is set back.
         lateral (select greatest(moment, newest.started_at) as started_at) s,
         unnest(jobs, claims, maxes, periods) with ordinality w(id, claim, max, period, place))
  select array_agg(distinct key) filter (where period > 0), array_agg(distinct key) filter (where max > sluice.most_awake())
  into throttles, long_lines from wish where was_woken;
  if throttles is not null then
    -- Their windows may have been empty at the wake, which left no time to set an alarm for.
    perform sluice.set_alarms(throttles);
  end if;
  if long_lines is not null then
    perform sluice.leave_chore(keys => long_lines);
  end if;
  return moment;
end $$;

-- Goes through locked jobs of one priority in order, until it has admitted as many as are wanted. Each
-- takes all of its slots or is parked on the first key that has no room. Earlier jobs in a key's line
-- count as if they held slots, so that no newcomer overtakes them: on that key, and on any other that
-- the two share. So a job that leaves a line without starting must wake all of its keys.
-- Needs the ties lock.
create or replace function sluice.admit(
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
  left_lines text[] := '{}';  -- Lines that may now have room for a job that is not awake.
begin
  admitted := candidates[:wanted];
  examined := cardinality(admitted);
  if sluice.have_room(admitted) then
    moment := sluice.take_slots(admitted);
    return;
  end if;

  admitted := '{}';
  examined := 0;
  moment := clock_timestamp();
  for job in
    with need as materialized (
      select j.id, j.priority, j.rank, j.blocked_on, j.limit_keys, s.key collate "C" as key, s.max, s.period
      from sluice.job j left join lateral unnest(j.limit_keys, j.limit_maxes, j.limit_windows) s(key, max, period) on true
      where j.id = any (candidates)
    ), keys as materialized (
      select key, max(period) as period from need where key is not null group by key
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
      select key, null, null, null, null, null, null, s.taken, false
      from keys, sluice.slots_taken(key, period, moment) s
      union all
      select key collate "C", id, priority, rank, null, null, null, 1, false from front
    ), placed as (
      select *, dense_rank() over (order by key)::integer as number,
             -- A front of full length may have more of the line behind it.
             case when count(id) filter (where not candidate) over line >= sluice.most_awake() then 0
                  else max - (sum(weight) over line)::bigint end as room
      from entry
      window line as (partition by key order by priority nulls first, rank, id)
    )
    select id, min(blocked_on) as blocked_on, array_agg(key) as keys, array_agg(max) as maxes,
           array_agg(placed.number) as numbers, array_agg(room) as rooms, array_agg(ahead_elsewhere) as elsewhere
    from (select * from placed where candidate order by rank, id, key) placed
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

  moment := sluice.take_slots(admitted);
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
