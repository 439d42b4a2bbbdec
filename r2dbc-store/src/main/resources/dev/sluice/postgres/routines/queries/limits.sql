-- Keys in use, those with a line first.
create or replace function sluice.keys_in_use(at_most integer)
returns table (key text, taken integer, holders bigint[], waiting integer, waiters bigint[])
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
begin
  return query
  with recursive lined(key) as (
    (select blocked_on from sluice.job where blocked_on is not null and owner is null order by blocked_on limit 1)
    union all
    select (select blocked_on from sluice.job where blocked_on > lined.key and owner is null order by blocked_on limit 1)
    from lined where key is not null
  ), chosen as (
    select key, min(place) as place
    from ((select key, 1 as place from lined where key is not null limit at_most)
          union all
          (select distinct key, 2 from sluice.slot where (expires_at <= statement_timestamp()) is not true
           order by key limit at_most)) k
    group by key order by 2, 1 limit at_most
  )
  select sluice.bare_name(c.key), cardinality(s.holders), s.holders[1:20], line.waiting,
         array(select id from sluice.line(c.key, '{}') limit 20)
  from chosen c,
       lateral (select array(select job_id from sluice.live_slots(c.key) order by job_id) as holders offset 0) s,
       -- Counted from the index alone, less the holders, which stay in it while they run.
       lateral (select least(10000, count(*) - (select count(*) from sluice.job
                                                where id = any (s.holders) and (blocked_on = c.key) is true and owner is not null))::integer as waiting
                from (select from sluice.job where blocked_on = c.key limit 10000 + cardinality(s.holders)) l) line
  order by c.place, c.key;
end $$;
