-- The hot path: successes with nothing to store. Returns the ids that it wrote, or null for all;
-- the rest go to finish. A delete cannot skip a locked row, so it gives up instead.
create or replace function sluice.succeed(job_owner bigint, ids bigint[], claims integer[], out written bigint[], out had_ties boolean)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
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
      returning id, claim, attempts, priority, started_at, run_at, enqueued_at, type, queue, args, args_text,
                labels, meta, progress, batch_id, callback, step, cron, limit_keys, ticketed
    ), recorded as (
      insert into sluice.history (
        job_id, claim, attempt, attempts, outcome, final, started_at, finished_at, run_at, enqueued_at,
        priority, type, queue, args, args_text, labels, meta, progress, batch_id, callback, step, cron)
      select id, claim, attempts, attempts, 'succeeded', true, started_at, moment, run_at, enqueued_at,
             priority, type, queue, args, args_text, labels, meta, progress, batch_id, callback, step, cron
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
  perform sluice.move_saved(written);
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
create or replace function sluice.finish(job_owner bigint, documents jsonb) returns text[]
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  endings sluice.ending[] := array(select jsonb_populate_record(null::sluice.ending, d) from jsonb_array_elements(documents) d);
  owned sluice.ending[];
  gone bigint[];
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
    gone := array(select e.id from unnest(endings) e where (select 1 from sluice.job j where j.id = e.id) is null);
    perform sluice.move_saved(gone);
    perform sluice.tell_watchers(gone, true);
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
