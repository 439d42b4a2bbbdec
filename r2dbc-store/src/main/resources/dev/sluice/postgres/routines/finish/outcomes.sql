-- Moves to the history those of these jobs that are owned under these claims and that nobody has asked to end.
-- Extras has [result, microseconds to keep it] under the id of each that has either. It waits for a locked row.
create or replace function sluice.write_successes(
  job_owner bigint, ids bigint[], claims integer[], extras jsonb,
  out written bigint[], out departures sluice.departure[], out any_saved boolean
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  all_first boolean := 1 = all (claims);
begin
  with done as (
    delete from sluice.job
    where id = any (ids) and owner = job_owner and ending is null
      and (claim = 1 and all_first or claim = claims[array_position(ids, id)])
    returning id, claim, attempts, priority, started_at, run_at, enqueued_at, type, queue, args, args_text,
              labels, meta, progress, batch_id, callback, step, cron, limit_keys, limit_windows, ticketed,
              case when extras is not null then extras -> id::text end as extra
  ), recorded as (
    insert into sluice.history (
      job_id, claim, attempt, attempts, outcome, final, started_at, finished_at, run_at, enqueued_at,
      priority, type, queue, args, args_text, labels, meta, progress, batch_id, callback, step, cron, result_text, keep_until)
    select id, claim, attempts, attempts, 'succeeded', true, started_at, moment, run_at, enqueued_at,
           priority, type, queue, args, args_text, labels, meta, progress, batch_id, callback, step, cron,
           sluice.checked_json(extra ->> 0), moment + sluice.span((extra ->> 1)::bigint)
    from done
  )
  -- The end of a job frees no slot of a throttle.
  select coalesce(array_agg(id), '{}'),
         array_agg(row(id, 'succeeded', case when 0 = any (limit_windows) then limit_keys end, ticketed,
                       case when callback is null then batch_id end, step)::sluice.departure)
           filter (where 0 = any (limit_windows) or ticketed or batch_id is not null),
         exists (select from sluice.saved)
  into written, departures, any_saved from done;
end $$;

-- A worker's write of successes, but for telling watchers, which must come last in its transaction. Returns those
-- that have succeeded; the rest go to finish. A delete cannot skip a locked row, so it gives up instead.
create or replace function sluice.settle_successes(
  job_owner bigint, ids bigint[], claims integer[], extras jsonb, out written bigint[], out had_ties boolean
)
language plpgsql as $$
declare
  successes record;
  unused text;  -- An assignment is cheaper than perform.
begin
  begin
    unused := set_config('lock_timeout', '20ms', true);
    successes := sluice.write_successes(job_owner, ids, claims, extras);
    unused := set_config('lock_timeout', '0', true);
  exception when lock_not_available then
    successes := sluice.write_successes(job_owner, '{}', '{}', null);
  end;
  written := successes.written;
  had_ties := cardinality(successes.departures) is not null or cardinality(written) < cardinality(ids);
  if cardinality(written) < cardinality(ids) then
    -- Those that were completed in their handlers' transactions are settled before their outcomes are emitted.
    written := array(select id from unnest(ids, claims) e(id, claim)
                     where (select outcome = 'succeeded' from sluice.history h where h.job_id = e.id and h.claim = e.claim));
    perform sluice.move_saved(written);
    perform sluice.do_chores();
  elsif successes.any_saved then
    perform sluice.move_saved(written);
  end if;
  if cardinality(successes.departures) > 0 then
    perform sluice.untie(successes.departures, true);
  end if;
end $$;

-- The same by itself. It returns null for written if that is all of them.
create or replace function sluice.succeed_jobs(
  job_owner bigint, ids bigint[], claims integer[], extras jsonb, out written bigint[], out had_ties boolean
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  successes record := sluice.settle_successes(job_owner, ids, claims, extras);
begin
  perform sluice.tell_watchers(successes.written, true);
  written := case when cardinality(successes.written) < cardinality(ids) then successes.written end;
  had_ties := successes.had_ties;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.succeed(job_owner bigint, ids bigint[], claims integer[], out written bigint[], out had_ties boolean)
language sql as $$ select * from sluice.succeed_jobs(job_owner, ids, claims, null) $$;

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
