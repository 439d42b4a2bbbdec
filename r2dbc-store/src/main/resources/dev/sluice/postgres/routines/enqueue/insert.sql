-- Nodes of 0.1.0 give args, and later ones args_text.
call sluice.define_type('new_job', '
  type text, queue text, priority integer, args jsonb, run_at timestamptz, delay bigint,
  paused boolean, labels text[], meta jsonb,
  limit_version integer, limit_keys text[], limit_maxes integer[], limit_windows bigint[],
  tickets jsonb, tenant text, callback text, step text, depends_on text[], regardless boolean,
  args_text text
');

-- The hot path: jobs that differ only in their arguments, which U+001F separates. Returns their ids,
-- separated by commas.
create or replace function sluice.insert_alike(
  job_type text, job_queue text, job_priority integer, job_run_at timestamptz, delay bigint,
  job_meta jsonb, packed_args text
) returns text
language plpgsql set plan_cache_mode = force_generic_plan as $$
declare
  moment timestamptz := clock_timestamp();
  due timestamptz := coalesce(job_run_at, moment + sluice.span(delay));
  due_rank bigint := sluice.micros(due);
  due_state sluice.job_state := case when due <= moment then 'ready' else 'scheduled' end;
  ids text;
begin
  with stored as (
    insert into sluice.job (rank, run_at, enqueued_at, state, priority, type, queue, args_text, meta)
    select due_rank, due, moment, due_state, job_priority, job_type, job_queue,
           sluice.checked_json(args), job_meta
    from (select unnest(string_to_array(packed_args collate "C", E'\x1f')) as args) unpacked
    returning id)
  select string_agg(id::text, ',') into ids from stored;
  if due_state = 'ready' then
    perform sluice.signal(concat_ws(' ', 'r', job_priority, due_rank, split_part(ids, ',', 1), job_queue));
  else
    perform sluice.signal_due(due);
  end if;
  return ids;
end $$;

create or replace function sluice.store_jobs(jobs sluice.new_job[], ids bigint[], batch bigint, cron_name text)
returns void
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
begin
  insert into sluice.job (
    id, rank, run_at, enqueued_at, state, priority, type, queue, args_text, labels, meta, limit_version,
    limit_keys, limit_maxes, limit_windows, ticketed, tenant, batch_id, callback, step, cron)
  select id,
         case when fair then
           -- An aggregate, since first_value would work its argument out again for every row.
           max(case when fair and turn = 0 then sluice.next_turn(queue, priority, tenant, sluice.micros(due)) end)
             over (partition by fair, queue, priority, tenant order by id) + turn * 1000000
         else sluice.micros(due) end,
         due, moment, state, priority, type, queue,
         coalesce(sluice.checked_json(args_text), args::text, 'null'), labels, meta, limit_version,
         limit_keys, limit_maxes, limit_windows, nullif(tickets is not null, false), tenant, batch,
         callback, step, cron_name
  from (select *, row_number() over (partition by fair, queue, priority, tenant order by id) - 1 as turn
        from (select n.*, ids[n.ordinality] as id, t.due, s.state,
                     n.tenant is not null and s.state = 'ready' as fair
              from unnest(jobs) with ordinality n,
                   lateral (select coalesce(n.run_at, moment + sluice.span(coalesce(n.delay, 0))) as due) t,
                   lateral (select case when n.paused then 'paused'
                                        when n.depends_on is not null then 'dependent'
                                        when t.due > moment then 'scheduled'
                                        else 'ready' end::sluice.job_state as state) s) placed) turned
  order by id;  -- So that next_turn need not step over the rows of this insert.
end $$;

-- Stores any jobs. For each it returns its id; or the id of the twin that it replaced; or the key that
-- was full, with the id of a holder.
create or replace function sluice.insert_jobs(
  documents jsonb, batch bigint, cron_name text,
  out ids bigint[], out replaced boolean[], out refused_by text[]
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  jobs sluice.new_job[] := array(select jsonb_populate_record(null::sluice.new_job, d) from jsonb_array_elements(documents) d);
  deadline timestamptz := clock_timestamp() + interval '5 seconds';
  job sluice.new_job;
  obstacle sluice.new_ticket;
  twin bigint;
  changed bigint[] := '{}';
  i integer := 0;
begin
  ids := array(select nextval('sluice.job_id') from generate_series(1, cardinality(jobs)));
  replaced := array_fill(false, array[cardinality(jobs)]);
  refused_by := array_fill(null::text, array[cardinality(jobs)]);
  if not exists (select from unnest(jobs) j where j.tickets is not null) then
    perform sluice.store_jobs(jobs, ids, batch, cron_name);
    perform sluice.announce(ids);
    return;
  end if;

  foreach job in array jobs loop
    i := i + 1;
    obstacle := sluice.take_tickets(job.tickets, ids[i], deadline);
    twin := null;
    if obstacle.replacing then
      twin := sluice.replace_twin(job, obstacle.key);
      if twin is null then
        -- The twin may have started meanwhile, and given its ticket up.
        obstacle := sluice.take_tickets(job.tickets, ids[i], deadline);
      end if;
    end if;
    if twin is not null then
      ids[i] := twin;
      replaced[i] := true;
      changed := changed || twin;
    elsif obstacle.key is not null then
      ids[i] := (select job_id from sluice.ticket where key = obstacle.key order by number limit 1);
      refused_by[i] := obstacle.key;
    else
      perform sluice.store_jobs(array[job], array[ids[i]], batch, cron_name);
      changed := changed || ids[i];
    end if;
  end loop;
  perform sluice.announce(changed);
end $$;
