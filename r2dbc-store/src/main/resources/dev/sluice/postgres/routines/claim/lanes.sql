-- Where the ready jobs are. A lane is the ready jobs of one queue and priority.

-- The head of each lane in these queues, up to 500 priorities for each queue. It hops through the
-- index, one probe for each lane.
create or replace function sluice.lane_heads(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint, more boolean, unhandled text[])
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
declare
  head record;
  lanes integer;
  last_queue text := '';
begin
  loop
    select queue, priority, rank, id into head from sluice.job
    where state = 'ready' and queue > last_queue order by queue, priority, rank, id limit 1;
    exit when not found;
    last_queue := head.queue;
    continue when not sluice.matches(last_queue, included) or sluice.matches(last_queue, excluded)
      or exists (select from sluice.pause where scope = 'queue' and name = last_queue);
    lanes := 0;
    loop
      lanes := lanes + 1;
      return query
      select last_queue, head.priority, (min(array[rank, id]))[1], (min(array[rank, id]))[2], lanes = 500,
             array_agg(distinct type collate "default") filter (where type <> all (types))
      from (select rank, id, type from sluice.job
            where state = 'ready' and queue = last_queue and priority = head.priority
              and (rank, id) >= (head.rank, head.id) and owner is null
            order by rank, id limit 50) front
      having count(*) > 0;
      exit when lanes = 500;
      select queue, priority, rank, id into head from sluice.job
      where state = 'ready' and queue = last_queue and priority > head.priority
      order by priority, rank, id limit 1;
      exit when not found;
    end loop;
  end loop;
end $$;

create or replace function sluice.first_suspect(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query
  select j.queue collate "default", j.priority, j.rank, j.id from sluice.pausable_job j
  where j.crashes >= 2 and (j.state = 'ready') is true and j.owner is null and j.type = any (types)
    and not j.held and sluice.matches(j.queue, included) and not sluice.matches(j.queue, excluded)
  order by j.priority, j.rank, j.id limit 1;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.survey(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint, more boolean, unhandled text[])
language sql as $$ select * from sluice.lane_heads(included, excluded, types) $$;
