-- Where the ready jobs are. A lane is the ready jobs of one queue and priority.

-- The first job that may be claimed in each lane of these queues, up to 500 priorities for each queue. A
-- queue with only jobs of unhandled types is listed at a position past its end, to name those types.
create or replace function sluice.lane_heads(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint, more boolean, unhandled text[])
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
declare
  the_end constant bigint := 9223372036854775807;
  allowed record := sluice.scope_for(included, types, null, false);
  scope sluice.claim_scope := allowed.scope;
  handled text[] := scope.types;
  front record;
  head record;
  last_queue text := '';
  next_priority bigint;
  other_types text[];
begin
  loop
    select queue, priority into front from sluice.job
    where state = 'ready' and queue > last_queue order by queue, priority, rank, id limit 1;
    exit when not found;
    last_queue := front.queue;
    continue when not sluice.matches(last_queue, included) or sluice.matches(last_queue, excluded)
      or last_queue = any (allowed.paused_queues);
    other_types := array(
      select distinct type collate "default"
      from (select type from sluice.job where state = 'ready' and queue = last_queue and owner is null
            order by priority, rank, id limit 50) first_jobs
      where type <> all (types));
    next_priority := front.priority;
    for lanes in 1 .. 500 loop
      select priority, rank, id into head from sluice.job j
      where state = 'ready' and queue = last_queue and priority >= next_priority
        and sluice.is_claimable(j, handled, false, scope.paused_labels, scope.paused_batches)
      order by priority, rank, id limit 1;
      exit when not found;
      return query values (last_queue, head.priority, head.rank, head.id, lanes = 500, other_types);
      other_types := '{}';
      next_priority := head.priority::bigint + 1;
    end loop;
    if cardinality(other_types) > 0 then
      return query values (last_queue, front.priority, the_end, the_end, false, other_types);
    end if;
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
