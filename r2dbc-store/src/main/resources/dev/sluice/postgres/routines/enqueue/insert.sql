-- It announces the jobs from what it wrote, since at SERIALIZABLE reading them back would conflict with other
-- enqueues. For the same reason a fair job is stored as scheduled there, and takes its turn when it is promoted.
create or replace function sluice.write_jobs(jobs sluice.new_job[], ids bigint[], batches bigint[], cron_name text, moment timestamptz)
returns void
language plpgsql as $$
declare
  dues timestamptz[];
  states sluice.job_state[];
  queues text[];
  priorities integer[];
  types text[];
  tenants text[];
  ranks bigint[];
  orders text[];
  places sluice.place[];
begin
  select array_agg(due), array_agg(state), array_agg(case when state = 'ready' then queue end), array_agg(priority),
         array_agg(type), array_agg(tenant), array_agg(sluice.micros(due)), array_agg(meta ->> 'order')
  into dues, states, queues, priorities, types, tenants, ranks, orders
  from unnest(jobs) n,
       lateral (select coalesce(n.run_at, moment + sluice.span(coalesce(n.delay, 0))) as due) t,
       lateral (select case when n.paused then 'paused'
                            when n.depends_on is not null or n.meta ? 'order' and t.due <= moment then 'dependent'
                            when t.due > moment or n.tenant is not null and sluice.is_serializable() then 'scheduled'
                            else 'ready' end::sluice.job_state as state) s;
  select * into tenants, ranks from sluice.take_turns(queues, priorities, types, tenants, ranks);
  with stored as (
    insert into sluice.job (
      id, rank, run_at, enqueued_at, state, priority, type, queue, args_text, labels, meta, limit_version,
      limit_keys, limit_maxes, limit_windows, ticketed, ticket_keys, tenant, batch_id, callback, step, cron)
    select ids[ordinality], ranks[ordinality], dues[ordinality], moment, states[ordinality], priority, type, queue,
           coalesce(sluice.checked_json(args_text), args::text, 'null'), labels, meta, limit_version,
           limit_keys, limit_maxes, limit_windows, nullif(tickets is not null or meta ? 'order', false),
           sluice.keys_of(tickets), tenants[ordinality], batches[coalesce(batch_number, 1)], callback, step, cron_name
    from unnest(jobs) with ordinality
    returning id, rank, run_at, state, priority, queue)
  select array_agg(row(id, rank, run_at, state, priority, queue, false)::sluice.place) into places from stored;
  perform sluice.announce_places(places);
  if cardinality(array_remove(orders, null)) > 0 then
    perform sluice.join_orders(ids, orders);
  end if;
end $$;

-- Stores any jobs. For each it returns its id; or the id of the twin that it replaced; or the key that was full,
-- with the id of a holder. It waits this long for other open transactions that are in the way. Given no
-- patience at all, it may instead return such a rival and no ids. A transaction of several calls must then be
-- rolled back.
create or replace function sluice.offer_jobs(
  documents jsonb, batches bigint[], cron_name text, patience_ms integer,
  out ids bigint[], out replaced boolean[], out refused_by text[], out rival text
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  prefixed constant jsonb := sluice.prefix_keys(documents);
  jobs sluice.new_job[] := array(select jsonb_populate_record(null::sluice.new_job, d) from jsonb_array_elements(prefixed) d);
  verdicts sluice.verdicts;
  chosen record;
  moment timestamptz;
begin
  ids := array(select nextval('sluice.job_id') from generate_series(1, cardinality(jobs)));
  if not exists (select from unnest(jobs) j where j.tickets is not null) then
    replaced := array_fill(false, array[cardinality(jobs)]);
    refused_by := array_fill(null::text, array[cardinality(jobs)]);
    perform sluice.write_jobs(jobs, ids, batches, cron_name, clock_timestamp());
    return;
  end if;

  verdicts := sluice.admit_jobs(jobs, ids, clock_timestamp() + patience_ms * interval '1 ms');
  ids := verdicts.ids;
  replaced := verdicts.replaced;
  refused_by := array(select sluice.bare_name(key) from unnest(verdicts.refused_by) key);
  if ids is null then
    rival := coalesce((verdicts.rival)::text, '(,,)');
    return;
  end if;

  moment := clock_timestamp();
  select array_agg(jobs[n] order by n) as jobs, array_agg(ids[n] order by n) as ids into chosen
  from generate_subscripts(ids, 1) n where not replaced[n] and refused_by[n] is null;
  if chosen.ids is not null then
    perform sluice.write_jobs(chosen.jobs, chosen.ids, batches, cron_name, moment);
  end if;
  -- Each twin is written once, with the last of its changes.
  select array_agg(jobs[last]) as jobs, array_agg(id) as ids, array_agg(paused) as pausing into chosen
  from (select ids[n] as id, max(n) as last, bool_or((jobs[n]).paused) as paused
        from generate_subscripts(ids, 1) n where replaced[n] group by 1) twins;
  if chosen.ids is not null then
    perform sluice.replace_twins(chosen.jobs, chosen.ids, chosen.pausing, moment);
  end if;
end $$;

-- The same, for callers that wait here.
create or replace function sluice.insert_jobs(
  documents jsonb, batch bigint, cron_name text,
  out ids bigint[], out replaced boolean[], out refused_by text[]
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  select o.ids, o.replaced, o.refused_by into ids, replaced, refused_by
  from sluice.offer_jobs(documents, array[batch], cron_name, 5000) o;
end $$;
