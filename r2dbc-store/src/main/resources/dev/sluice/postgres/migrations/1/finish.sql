-- The hot path: successes with nothing to store. Returns the ids that it wrote, or null for all;
-- the rest go to finish. A delete cannot skip a locked row, so it gives up instead.
create function sluice.succeed(job_owner bigint, ids bigint[], claims integer[], out written bigint[], out had_ties boolean)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  all_first boolean := 1 = all (claims);
  departures sluice.departure[];
begin
  begin
    perform set_config('lock_timeout', '20ms', true);
    with done as (
      delete from sluice.job
      where id = any (ids) and owner = job_owner and ending is null
        and (claim = 1 and all_first or (id, claim) in (select * from unnest(ids, claims)))
      returning id, claim, attempts, priority, started_at, run_at, enqueued_at, type, queue, args,
                labels, meta, progress, batch_id, callback, step, cron, limit_keys, ticketed
    ), recorded as (
      insert into sluice.history (
        job_id, claim, attempt, attempts, outcome, final, started_at, finished_at, run_at, enqueued_at,
        priority, type, queue, args, labels, meta, progress, batch_id, callback, step, cron)
      select id, claim, attempts, attempts, 'succeeded', true, started_at, moment, run_at, enqueued_at,
             priority, type, queue, args, labels, meta, progress, batch_id, callback, step, cron
      from done
    )
    select coalesce(array_agg(id), '{}'),
           array_agg(row(id, 'succeeded', limit_keys, ticketed, case when callback is null then batch_id end, step)::sluice.departure)
             filter (where limit_keys is not null or ticketed or batch_id is not null)
    into written, departures from done;
    perform set_config('lock_timeout', '0', true);
  exception when lock_not_available then
    written := '{}';
    departures := null;
  end;
  had_ties := departures is not null;
  if had_ties then
    perform sluice.untie(departures, true);
  end if;
  perform sluice.tell_watchers(written, true);
  if cardinality(written) = cardinality(ids) then
    written := null;
  end if;
end $$;

-- Writes any endings, and returns for each its outcome, 'locked' or 'lost'. One that is no longer owned
-- may have been written already: by a write whose reply was lost, or in the handler's transaction.
create function sluice.finish(job_owner bigint, documents jsonb) returns text[]
language plpgsql as $$
declare
  endings sluice.ending[] := array(select jsonb_populate_record(null::sluice.ending, d) from jsonb_array_elements(documents) d);
  owned sluice.ending[];
  ended record;
begin
  owned := array(
    select e from unnest(endings) e,
         lateral (select from sluice.job j where j.id = e.id and j.claim = e.claim and j.owner = job_owner
                  for update skip locked) j);
  if cardinality(owned) < cardinality(endings) then
    -- A job completed in its handler's transaction is settled before its outcome is emitted.
    perform sluice.do_chores();
  end if;
  ended := sluice.end_jobs(owned, true);
  if cardinality(owned) < cardinality(endings) then
    perform sluice.tell_watchers(
      array(select e.id from unnest(endings) e where (select 1 from sluice.job j where j.id = e.id) is null), true);
  end if;
  return array(
    select coalesce(
      ended.kinds[array_position(ended.ids, e.id)]::text,
      (select 'locked' from sluice.job j where j.id = e.id and j.claim = e.claim and j.owner = job_owner),
      (select h.outcome::text from sluice.history h
       where h.job_id = e.id and h.claim = e.claim and (h.outcome <> 'interrupted' or e.kind = 'interrupted')),
      'lost')
    from unnest(endings) e);
end $$;

-- A handler's transaction that locks its job must end if the process freezes, or nobody could rescue it.
create function sluice.bound_idleness(max_ms integer) returns void
language plpgsql as $$
declare
  current_ms integer := date_part('epoch', current_setting('idle_in_transaction_session_timeout')::interval) * 1000;
begin
  perform set_config('idle_in_transaction_session_timeout', least(nullif(current_ms, 0), greatest(1, max_ms))::text, true);
end $$;

-- Runs in the handler's transaction. Only this job is locked; its ties are left as a chore.
create function sluice.complete(job_owner bigint, document jsonb, max_idle_ms integer) returns void
language plpgsql as $$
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
create function sluice.save(job_owner bigint, job_id bigint, job_claim integer, cursor jsonb, done_and_total bigint[])
returns boolean
language plpgsql as $$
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
  update sluice.job set checkpoint = coalesce(cursor, checkpoint), progress = coalesce(done_and_total, progress)
  where id = job_id and claim = job_claim and owner = job_owner;
  return found;
end $$;
