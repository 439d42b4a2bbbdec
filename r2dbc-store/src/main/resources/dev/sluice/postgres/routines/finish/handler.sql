-- What a handler writes while it runs, perhaps in a transaction of its own.

-- A handler's transaction that locks its job must end if the process freezes, or nobody could rescue it.
create or replace function sluice.bound_idleness(max_ms integer) returns void
language plpgsql as $$
declare
  current_ms integer := date_part('epoch', current_setting('idle_in_transaction_session_timeout')::interval) * 1000;
  unused text;  -- An assignment is cheaper than perform.
begin
  unused := set_config('idle_in_transaction_session_timeout', least(nullif(current_ms, 0), greatest(1, max_ms))::text, true);
end $$;

-- Runs in the handler's transaction. Only this job is locked; its ties are left as a chore.
create or replace function sluice.complete_job(job_owner bigint, own_id bigint, job_claim integer, extras jsonb, max_idle_ms integer)
returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  success record;
  ended sluice.ending;
  keys_of_deleted text[];
begin
  perform sluice.bound_idleness(max_idle_ms);
  success := sluice.write_successes(job_owner, array[own_id], array[job_claim], extras);
  if cardinality(success.written) = 1 then
    if cardinality(success.departures) = 1 then
      perform sluice.untie(success.departures, false);
    end if;
    perform sluice.tell_watchers(success.written, false);
    return;
  end if;

  -- Someone has asked for it to end, or else it is not owned.
  select case when ending = 'deleted' then limit_keys end into keys_of_deleted
  from sluice.job where id = own_id and claim = job_claim and owner = job_owner for update;
  if not found then
    raise object_not_in_prerequisite_state using message = format(
      'Job %s cannot be completed: it has been completed already, or this process has lost it', own_id);
  end if;
  ended := sluice.new_ending(own_id, 'succeeded', null);
  ended.attempted := true;
  ended.result_text := extras -> own_id::text ->> 0;
  ended.keep_succeeded := extras -> own_id::text ->> 1;
  perform sluice.end_jobs(array[ended], false);
  if keys_of_deleted is not null then
    -- It has ended as cancelled, which untie takes for a job that held no slot.
    perform sluice.leave_chore(keys_of_deleted, array_fill(own_id, array[cardinality(keys_of_deleted)]));
  end if;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.complete(job_owner bigint, document jsonb, max_idle_ms integer) returns void
language sql as $$
  select sluice.complete_job(job_owner, e.id, e.claim,
                             jsonb_build_object(e.id, jsonb_build_array(e.result::text, e.keep_succeeded)), max_idle_ms)
  from jsonb_populate_record(null::sluice.ending, document) e
$$;

-- Stores a running job's cursor, and returns whether it is still owned; or its progress, unless the job is
-- being ended. The lock keeps the job from changing hands, and leaves its row as it is.
create or replace function sluice.save_position(
  job_owner bigint, job_id bigint, job_claim integer, cursor text, done_and_total bigint[]
) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
begin
  if cursor is null then
    perform from sluice.job j where j.id = save_position.job_id and j.claim = job_claim and j.owner = job_owner
    for share skip locked;
  else
    perform sluice.bound_idleness(least(date_part('epoch', lease) * 800, 2e9)::integer)
    from sluice.process where id = job_owner;
    perform from sluice.job j where j.id = save_position.job_id and j.claim = job_claim and j.owner = job_owner
    for share;
  end if;
  if not found then
    return false;
  end if;
  insert into sluice.saved (job_id, kind, checkpoint, progress)
  values (save_position.job_id, case when cursor is null then 'progress' else 'checkpoint' end,
          sluice.checked_json(cursor), done_and_total)
  on conflict (job_id, kind) do update set checkpoint = excluded.checkpoint, progress = excluded.progress;
  return true;
end $$;

-- Moves what these jobs have saved to their own rows. A worker calls it for jobs that it has locked, and
-- for those that have succeeded, which need their checkpoint no more.
create or replace function sluice.move_saved(ids bigint[]) returns void
language plpgsql as $$
begin
  if not exists (select from sluice.saved where job_id = any (ids)) then
    return;
  end if;
  with removed as (
    delete from sluice.saved where job_id = any (ids) returning job_id, checkpoint, progress
  ), latest as (
    select job_id, max(checkpoint) as checkpoint, max(progress) as progress from removed group by job_id
  ), live as (
    update sluice.job j
    set checkpoint = case when l.checkpoint is null then j.checkpoint end,
        checkpoint_text = coalesce(l.checkpoint, j.checkpoint_text), progress = coalesce(l.progress, j.progress)
    from latest l where j.id = any (array[l.job_id])
  )
  update sluice.history h set progress = l.progress
  from latest l,
       lateral (select claim from sluice.history where job_id = l.job_id and final is true
                for no key update skip locked) last
  where h.job_id = any (array[l.job_id]) and h.claim = last.claim and l.progress is not null;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.save(job_owner bigint, job_id bigint, job_claim integer, cursor jsonb, done_and_total bigint[])
returns boolean
language sql as $$ select sluice.save_position(job_owner, job_id, job_claim, cursor::text, done_and_total) $$;
