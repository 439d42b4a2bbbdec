-- What a handler writes while it runs, perhaps in a transaction of its own.

-- A handler's transaction that locks its job must end if the process freezes, or nobody could rescue it.
create or replace function sluice.bound_idleness(max_ms integer) returns void
language plpgsql as $$
declare
  current_ms integer := date_part('epoch', current_setting('idle_in_transaction_session_timeout')::interval) * 1000;
begin
  perform set_config('idle_in_transaction_session_timeout', least(nullif(current_ms, 0), greatest(1, max_ms))::text, true);
end $$;

-- Runs in the handler's transaction. Only this job is locked; its ties are left as a chore.
create or replace function sluice.complete(job_owner bigint, document jsonb, max_idle_ms integer) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  success sluice.ending := jsonb_populate_record(null::sluice.ending, document);
begin
  perform sluice.bound_idleness(max_idle_ms);
  perform from sluice.job where id = success.id and claim = success.claim and owner = job_owner for update;
  if not found then
    raise object_not_in_prerequisite_state using message = format(
      'Job %s cannot be completed: it has been completed already, or this process has lost it', success.id);
  end if;
  perform sluice.end_jobs(array[success], false);
end $$;

-- Stores a running job's cursor, and returns whether it is still owned; or its progress, unless it is locked.
create or replace function sluice.save_position(
  job_owner bigint, job_id bigint, job_claim integer, cursor text, done_and_total bigint[]
) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  if cursor is null then
    perform from sluice.job where id = job_id and claim = job_claim and owner = job_owner for update skip locked;
    if not found then
      return false;
    end if;
  else
    perform sluice.bound_idleness(least(date_part('epoch', lease) * 800, 2e9)::integer)
    from sluice.process where id = job_owner;
  end if;
  update sluice.job
  set checkpoint = case when cursor is null then checkpoint end,
      checkpoint_text = coalesce(sluice.checked_json(cursor), checkpoint_text), progress = coalesce(done_and_total, progress)
  where id = job_id and claim = job_claim and owner = job_owner;
  return found;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.save(job_owner bigint, job_id bigint, job_claim integer, cursor jsonb, done_and_total bigint[])
returns boolean
language sql as $$ select sluice.save_position(job_owner, job_id, job_claim, cursor::text, done_and_total) $$;
