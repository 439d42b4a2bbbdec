create or replace function sluice.fields_of(packed text) returns text[]
language sql immutable as $$ select string_to_array(packed collate "C", E'\x1f', '') $$;

create or replace function sluice.each_of(field text, jobs integer) returns text
language sql immutable as $$ select left(repeat(field || E'\x1f', jobs), -1) $$;

-- The hot path: jobs that have no limits, tenant or batch. It takes their lanes, and then a text for each column,
-- in which U+001F separates the jobs' fields. One that is empty, or missing at the end, is null. Returns the ids,
-- separated by commas.
create or replace function sluice.insert_plain(
  queues text[], priorities integer[], lanes text, types text, times text, delays text, labels text, metas text, args text
) returns text
language plpgsql set plan_cache_mode = force_generic_plan as $$
declare
  moment constant timestamptz := clock_timestamp();
  marks text[];
  stored record;
  payload text;
begin
  for lane in 1 .. cardinality(queues) loop
    marks[lane] := sluice.plain_tenant(queues[lane], priorities[lane]);
  end loop;
  with written as (
    insert into sluice.job (rank, run_at, enqueued_at, state, priority, type, queue, args_text, labels, meta, tenant)
    select sluice.micros(due), due, moment, case when due <= moment then 'ready' else 'scheduled' end::sluice.job_state,
           priorities[lane], type, queues[lane], sluice.checked_json(job_args), job_labels::text[], meta::jsonb,
           case when due <= moment then marks[lane] end
    from (select *, coalesce(run_at::timestamptz, moment + sluice.span(delay::bigint), moment) as due
          from (select unnest(sluice.fields_of(lanes))::integer as lane, unnest(sluice.fields_of(types)) as type,
                       unnest(sluice.fields_of(times)) as run_at, unnest(sluice.fields_of(delays)) as delay,
                       unnest(sluice.fields_of(labels)) as job_labels, unnest(sluice.fields_of(metas)) as meta,
                       unnest(sluice.fields_of(args)) as job_args) fields
          offset 0) n
    returning id, rank, run_at)
  select string_agg(id::text, ',') as ids, min(id) as first_id, max(id) + 1 as end_id,
         min(rank) filter (where run_at <= moment) as first_rank, max(rank) filter (where run_at <= moment) as end_rank,
         min(run_at) filter (where run_at > moment) as first_due
  into stored from written;

  for lane in 1 .. case when stored.first_rank is null then 0 else cardinality(queues) end loop
    payload := sluice.with_lines(payload, sluice.stretch_lines(
      queues[lane], priorities[lane], stored.first_rank, stored.first_id, stored.end_rank, stored.end_id));
  end loop;
  perform sluice.signal(payload);
  if stored.first_due is not null then
    perform sluice.signal_due(stored.first_due);
  end if;
  return stored.ids;
end $$;

-- The same for one job, as a request enqueues it, in half the time.
create or replace function sluice.insert_one(
  job_type text, job_queue text, job_priority integer, job_run_at timestamptz, delay bigint,
  job_labels text[], job_meta jsonb, job_args text
) returns bigint
language plpgsql set plan_cache_mode = force_generic_plan as $$
declare
  moment constant timestamptz := clock_timestamp();
  due constant timestamptz := coalesce(job_run_at, moment + sluice.span(delay), moment);
  due_rank constant bigint := sluice.micros(due);
  new_id bigint;
  unused text;  -- An assignment is cheaper than perform.
begin
  insert into sluice.job (rank, run_at, enqueued_at, state, priority, type, queue, args_text, labels, meta, tenant)
  values (due_rank, due, moment, case when due <= moment then 'ready'::sluice.job_state else 'scheduled' end,
          job_priority, job_type, job_queue, sluice.checked_json(job_args), job_labels, job_meta,
          case when due <= moment then sluice.plain_tenant(job_queue, job_priority) end)
  returning id into new_id;
  unused := case when due > moment then sluice.signal_due(due)
                 else sluice.signal(sluice.stretch_lines(job_queue, job_priority, due_rank, new_id, due_rank, new_id + 1)) end;
  return new_id;
end $$;

-- For nodes of 0.1.0: jobs that differ only in their arguments.
create or replace function sluice.insert_alike(
  job_type text, job_queue text, job_priority integer, job_run_at timestamptz, delay bigint,
  job_meta jsonb, packed_args text
) returns text
language plpgsql as $$
declare
  jobs constant integer := cardinality(string_to_array(packed_args collate "C", E'\x1f'));
begin
  return sluice.insert_plain(
    array[job_queue], array[job_priority], sluice.each_of('1', jobs), sluice.each_of(job_type, jobs),
    sluice.each_of(to_json(job_run_at) #>> '{}', jobs), sluice.each_of(delay::text, jobs), null,
    sluice.each_of(job_meta::text, jobs), packed_args);
end $$;
