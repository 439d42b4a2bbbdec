-- A queue's tables swing between empty and huge, so their statistics are always wrong. Each function that
-- Java calls therefore plans once, with only index scans and nested loops to choose from; the functions
-- that it calls inherit that. Where a condition is written (...) is true, that keeps the planner from a
-- partial index that looks empty. An update joins on id = any (array[...]), since with = the planner may
-- read all of a primary key that looks empty.
do $$
declare
  entry regprocedure;
begin
  for entry in
    select p.oid from pg_proc p
    where p.pronamespace = (select relnamespace from pg_class where oid = 'sluice.job'::regclass)
      and p.proname in (
        'insert_jobs', 'add_to_batch', 'seal_batch', 'arm_batch', 'survey', 'first_suspect', 'claim', 'succeed',
        'finish', 'complete', 'save', 'renew', 'leave', 'rescue', 'recover', 'tick', 'sweep', 'watch', 'act', 'set_pause',
        'clean_jobs', 'clean_expired', 'clean_batches', 'clean_leftovers', 'advance_cron', 'run_requested_cron',
        'retire_crons', 'search', 'details', 'attempts_of', 'why', 'queue_counts', 'finished_counts', 'keys_in_use', 'do_chores')
  loop
    execute format(
      'alter function %s set plan_cache_mode = force_generic_plan set enable_seqscan = off '
      'set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off set jit = off', entry);
  end loop;
end $$;
