-- Makes locked jobs that are scheduled and due ready. A fair job takes its turn now.
create or replace function sluice.make_ready(due bigint[]) returns void
language plpgsql as $$
declare
  jobs record;
  placed record;
begin
  due := sluice.keep_in_order(due);
  if cardinality(due) = 0 then
    return;
  end if;
  select array_agg(id) as ids, array_agg(queue) as queues, array_agg(priority) as priorities, array_agg(type) as types,
         array_agg(tenant) as tenants, array_agg(rank) as ranks
  into jobs
  from (select id, queue, priority, type, tenant, rank from sluice.job where id = any (due) order by run_at, id) j;
  placed := sluice.take_turns(jobs.queues, jobs.priorities, jobs.types, jobs.tenants, jobs.ranks);
  update sluice.job j set state = 'ready', rank = p.rank, tenant = p.tenant
  from unnest(jobs.ids, placed.ranks, placed.tenants) p(id, rank, tenant)
  where j.id = any (array[p.id]);
  perform sluice.announce(due);
end $$;

-- Makes a chunk of due jobs ready, and returns how many.
create or replace function sluice.promote() returns integer
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  due bigint[];
begin
  if ((select run_at from sluice.job where state = 'scheduled' order by run_at, id limit 1) <= moment) is not true then
    return 0;
  end if;
  -- One at a time. Otherwise this could lock jobs that another has just made ready, and the claims
  -- that the other's signal prompts would step over them.
  perform pg_advisory_xact_lock(hashtextextended({channel}, 3));
  due := array(select id from sluice.job where state = 'scheduled' and run_at <= moment
               order by run_at, id limit 2000 for update skip locked);
  perform sluice.make_ready(due);
  return cardinality(due);
end $$;
