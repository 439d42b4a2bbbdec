-- Who is first in a key's line. The line holds blocked jobs, and woken ones until they are claimed.
-- A paused job holds no place in it. One that no process serves may be woken, but holds no place either.

call sluice.define_type('place_in_line', '
  key text, id bigint, priority integer, rank bigint, limit_keys text[], blocked boolean, served boolean
');

-- The most jobs of one line that are awake at once, however much room its key has.
create or replace function sluice.most_awake() returns integer
language sql immutable as $$ select 256 $$;

-- Each queue and type that has a job in the line. It hops through the index, one probe for each.
create or replace function sluice.line_kinds(line_key text) returns table (queue text, type text)
language sql stable as $$
  with recursive kind as (
    (select queue, type from sluice.job where blocked_on = line_key order by queue, type limit 1)
    union all
    select next.* from kind k,
           lateral (select queue, type from sluice.job where blocked_on = line_key and (queue, type) > (k.queue, k.type)
                    order by queue, type limit 1) next)
  select queue, type from kind
$$;

-- The line in order, apart from some woken jobs. Inlined.
create or replace function sluice.line(line_key text, apart_from bigint[]) returns setof sluice.pausable_job
language sql stable as $$
  select * from sluice.pausable_job
  where blocked_on = line_key and blocked_max is not null and owner is null
    and (state = 'blocked' or id not in (select unnest(apart_from)))
  order by priority, rank, id
$$;

-- The same for one queue and type.
create or replace function sluice.kind_in_line(line_key text, line_queue text, line_type text) returns setof sluice.pausable_job
language sql stable as $$
  select * from sluice.pausable_job
  where blocked_on = line_key and queue = line_queue and type = line_type and owner is null
  order by priority, rank, id
$$;

-- The period of the key in whose line a job stands.
create or replace function sluice.line_period(keys text[], periods bigint[], line_key text) returns bigint
language sql immutable as $$ select coalesce(periods[array_position(keys collate "C", line_key)], 0) $$;

-- Of these jobs of one line, the first that hold a place, and those among them that hold none.
create or replace function sluice.first_places(ids bigint[], room bigint) returns sluice.place_in_line[]
language plpgsql as $$
begin
  return array(
    with job as materialized (
      select * from sluice.pausable_job where id = any (ids) and not held
    ), kind as materialized (
      select queue, type, sluice.is_served(queue, type) as served from (select distinct queue, type from job) k
    )
    select row(blocked_on, id, priority, rank, limit_keys, state = 'blocked', served)::sluice.place_in_line
    from (select *, count(*) filter (where served) over (order by priority, rank, id) - served::integer as ahead,
                 row_number() over (partition by queue, type order by priority, rank, id) as place_in_kind
          from job join kind using (queue, type)) placed
    where ahead < room and place_in_kind <= room);
end $$;

-- The front of a line whose first jobs hold no place. It steps over a few. Past that it merges the heads
-- of the line's queues and types, which leaves out a paused queue or type whole. Many jobs that a label
-- or a batch has paused leave the line instead, and find their place again when a claim examines them.
create or replace function sluice.front_past_idlers(line_key text, room bigint, apart_from bigint[])
returns sluice.place_in_line[]
language plpgsql as $$
declare
  few constant integer := 32;
  ids bigint[] := array(select id from sluice.line(line_key, apart_from) limit room + few);
  front sluice.place_in_line[] := sluice.first_places(ids, room);
  kind record;
begin
  if cardinality(ids) < room + few or (select count(*) from unnest(front) where served) = room then
    return front;
  end if;
  ids := '{}';
  for kind in
    select * from sluice.line_kinds(line_key) k
    where not exists (select from sluice.pause p
                      where (p.scope, p.name) in (('queue', k.queue), ('type', k.type)) and sluice.pause_in(p, k.queue) is not null)
  loop
    if (select count(*) from (select held from sluice.kind_in_line(line_key, kind.queue, kind.type) limit room + few) j
        where held) >= few then
      update sluice.job set state = 'ready', blocked_on = null
      where id = any (array(
        select id from sluice.job
        where id = any (array(select id from (select id, held from sluice.kind_in_line(line_key, kind.queue, kind.type) limit 20000) j
                              where held))
          and (blocked_on = line_key and owner is null) is true
        for update skip locked));
      if found then
        perform sluice.signal('*');  -- Their pause may be lifted before this commits, when nobody sees them yet.
      end if;
    end if;
    ids := ids || array(select id from sluice.kind_in_line(line_key, kind.queue, kind.type)
                        where not held and (state = 'blocked' or id not in (select unnest(apart_from))) limit room);
  end loop;
  return sluice.first_places(ids, room);
end $$;

-- The front of each key's line, apart from some woken jobs: as many as the key has room for. A slot's
-- max is newer than a blocked job's, so a raised limit fills. Needs the ties lock.
create or replace function sluice.line_fronts(keys text[], apart_from bigint[])
returns table (key text, id bigint, priority integer, rank bigint, limit_keys text[], blocked boolean, served boolean)
language plpgsql as $$
#variable_conflict use_column
declare
  moment constant timestamptz := clock_timestamp();
begin
  return query
  with seen as materialized (
    select k.key, free.room, j.*
    from (select distinct unnest(keys) collate "C" as key) k,
         lateral (select blocked_max, sluice.line_period(limit_keys, limit_windows, blocked_on) as period
                  from sluice.line(k.key, '{}') limit 1) first
         left join lateral sluice.slots_taken(k.key, first.period, moment) s on true,
         lateral (select least(greatest(first.blocked_max, s.max) - coalesce(s.taken, 0), sluice.most_awake()) as room) free,
         lateral (select id, priority, rank, limit_keys, state, queue, type, held
                  from sluice.line(k.key, apart_from) limit greatest(0, free.room)) j
  ), unserved as materialized (
    select * from (select distinct queue, type from seen offset 0) k where not sluice.is_served(queue, type)
  ), idling as materialized (
    select distinct key, room from seen where held or (queue, type) in (select * from unserved)
  )
  select key collate "default", id, priority, rank, limit_keys, state = 'blocked', true
  from seen where key not in (select key from idling)
  union all
  select p.* from idling i, unnest(sluice.front_past_idlers(i.key, i.room, apart_from)) p;
end $$;
