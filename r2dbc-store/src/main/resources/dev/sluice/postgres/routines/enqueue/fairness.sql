-- Tenants take turns in rounds. A round is a rank, which is the time at which it was opened, and a tenant has
-- one job in each. No round lies in the future, so a backlog that cannot run ends up behind the claims' cursor.

-- The types that have fair jobs in a lane, or jobs that are marked as standing behind fair ones; ready or blocked.
create or replace function sluice.types_taking_turns(lane_queue text, lane_priority integer, fair boolean, ready boolean)
returns setof text
language plpgsql as $$
declare
  last_type text := '';
begin
  loop
    last_type := (select type from sluice.job
                  where queue = lane_queue and priority = lane_priority and (tenant <> '') = fair and (state = 'ready') = ready
                    and tenant is not null and state in ('ready', 'blocked') and type > last_type
                  order by type limit 1);
    exit when last_type is null;
    return next last_type;
  end loop;
end $$;

-- The first round in which a job of this type waits. Running jobs come first, and many are passed by bisection.
create or replace function sluice.first_waiting_round(lane_queue text, lane_priority integer, ready boolean, job_type text)
returns bigint
language plpgsql as $$
declare
  fair boolean := true;  -- A variable, so that only job_turn_by_type fits the conditions.
  low bigint := -9223372036854775807;
  high bigint;
  middle bigint := low;
  reach integer := 16;
  waiting bigint;
  running bigint;
begin
  loop
    select min(rank) filter (where owner is null), max(rank) into waiting, running
    from (select rank, owner from sluice.job
          where queue = lane_queue and priority = lane_priority and (tenant <> '') = fair and (state = 'ready') = ready
            and tenant is not null and state in ('ready', 'blocked') and type = job_type and rank >= middle
          order by rank, id limit reach) front;
    if high is null then
      if waiting is not null then
        return waiting;
      end if;
      select case when owner is null then rank end into high from sluice.job
      where queue = lane_queue and priority = lane_priority and (tenant <> '') = fair and (state = 'ready') = ready
        and tenant is not null and state in ('ready', 'blocked') and type = job_type
      order by rank desc, id desc limit 1;
      low := running;
      reach := 1;
    elsif waiting is null then
      low := coalesce(running, high) + 1;
    else
      high := middle;
    end if;
    if (low < high) is not true then
      return high;
    end if;
    middle := low + (high - low) / 2;
  end loop;
end $$;

-- The round that is being served. Types that are paused, or that the lane's workers do not handle, stand
-- still, and count only for jobs of their own.
create or replace function sluice.current_round(lane_queue text, lane_priority integer, own_types text[]) returns bigint
language plpgsql as $$
begin
  return (
    select min(sluice.first_waiting_round(lane_queue, lane_priority, ready, type))
    from unnest(array[true, false]) ready, sluice.types_taking_turns(lane_queue, lane_priority, true, ready) type
    where case when type = any (own_types) then true
               when sluice.is_paused_in(lane_queue, type, null) then false
               else sluice.is_served(lane_queue, type) or not sluice.is_served(lane_queue, null) end);
end $$;

-- The last round of a lane; null if it has no fair job.
create or replace function sluice.last_round(lane_queue text, lane_priority integer) returns bigint
language plpgsql set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off as $$
begin
  return (select rank from sluice.job
          where queue = lane_queue and priority = lane_priority and tenant <> '' and state in ('ready', 'blocked')
          order by rank desc limit 1);
end $$;

-- False if fairness has never been used: an index is one page long until its first entry. That is far cheaper to
-- ask than a lane.
create or replace function sluice.has_had_fair_jobs() returns boolean
language sql as $$
  select pg_relation_size('sluice.job_turn'::regclass, 'main') is distinct from current_setting('block_size')::bigint
$$;

-- The tenant of a job that becomes ready and is not fair: '' if fair jobs may stand before it, so that
-- its share of a claim can find it. At SERIALIZABLE it does not look, which would conflict with other enqueues.
create or replace function sluice.plain_tenant(lane_queue text, lane_priority integer) returns text
language sql as $$
  select case when sluice.is_serializable() then ''
              when sluice.has_had_fair_jobs() and sluice.last_round(lane_queue, lane_priority) is not null then '' end
$$;

-- Places those of these locked jobs that have just become ready again, or after their parents. A plain one gets
-- that tenant. A fair one takes a turn if it has just been given its time, and otherwise keeps the one it had.
create or replace function sluice.take_places(ids bigint[]) returns void
language plpgsql as $$
declare
  lane record;
  fair bigint[];
begin
  ids := sluice.keep_in_order(ids);
  fair := array(select id from sluice.job
                where id = any (ids) and (state = 'ready' and tenant <> '' and run_at >= statement_timestamp()) is true);
  if cardinality(fair) > 0 then
    update sluice.job set state = 'scheduled' where id = any (fair);
    perform sluice.make_ready(fair);
  end if;
  for lane in
    select queue, priority, array_agg(id) as jobs from sluice.job
    where id = any (ids) and (state = 'ready' and tenant is null) is true group by queue, priority
  loop
    if sluice.plain_tenant(lane.queue, lane.priority) is not null then
      update sluice.job set tenant = '' where id = any (lane.jobs);
    end if;
  end loop;
end $$;

-- Places jobs that become ready, given as parallel arrays. A job with no queue here is left as it is. A fair
-- one joins the round after its tenant's last, but none before the current one, or else opens a round.
create or replace function sluice.take_turns(
  queues text[], priorities integer[], types text[], inout tenants text[], inout ranks bigint[]
)
language plpgsql as $$
declare
  lane record;
  group_of record;
  current bigint;
  first_new bigint;
  round bigint;
  opened integer;
  mark text;
  n integer;
begin
  for lane in
    select queue, priority, array_agg(i::integer order by i) filter (where tenant <> '') as fair,
           array_agg(distinct type) filter (where tenant <> '') as types,
           array_agg(i::integer) filter (where tenant is null) as plain
    from unnest(queues, priorities, types, tenants) with ordinality j(queue, priority, type, tenant, i)
    where queue is not null group by queue, priority
  loop
    mark := case when lane.fair is not null then '' when lane.plain is not null then sluice.plain_tenant(lane.queue, lane.priority) end;
    if mark is not null then
      foreach n in array coalesce(lane.plain, '{}') loop
        tenants[n] := mark;
      end loop;
    end if;
    continue when lane.fair is null;

    current := sluice.current_round(lane.queue, lane.priority, lane.types);
    first_new := greatest(ranks[lane.fair[1]], sluice.last_round(lane.queue, lane.priority) + 1);
    for group_of in select tenants[i] as tenant, array_agg(i order by i) as jobs from unnest(lane.fair) i group by 1 loop
      round := case when current is not null then greatest(current, (
        select rank + 1 from sluice.job
        where queue = lane.queue and priority = lane.priority and tenant = group_of.tenant and state in ('ready', 'blocked')
        order by rank desc limit 1)) end;
      opened := 0;
      foreach n in array group_of.jobs loop
        if round is not null then
          round := (select rank from sluice.job
                    where queue = lane.queue and priority = lane.priority and tenant <> '' and state in ('ready', 'blocked')
                      and rank >= round
                    order by rank limit 1);
        end if;
        ranks[n] := coalesce(round, first_new + opened);
        opened := opened + (round is null)::integer;
        round := round + 1;
      end loop;
    end loop;
  end loop;
end $$;
