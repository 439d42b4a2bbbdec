-- Marks the jobs as awaited, and returns those that are live. The lock waits for every worker that
-- has already looked for watchers, so a job that is live here will be signalled when it finishes.
create or replace function sluice.watch(ids bigint[]) returns bigint[]
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  live bigint[];
begin
  perform pg_advisory_xact_lock(hashtextextended({channel}, 2));
  live := array(select id from sluice.job where id = any (ids));
  insert into sluice.watch select unnest(live) on conflict do nothing;
  delete from sluice.watch
  where job_id = any (array(select job_id from sluice.watch
                            where job_id = any (array(select unnest(ids) except select unnest(live)))
                            for update skip locked));
  return live;
end $$;

-- A worker calls this last, after any other lock. A caller's transaction may not hold the lock, so
-- a worker repeats the look after it has committed.
create or replace function sluice.tell_watchers(ids bigint[], by_worker boolean) returns void
language plpgsql as $$
begin
  if by_worker then
    perform pg_advisory_xact_lock_shared(hashtextextended({channel}, 2));
  end if;
  if exists (select from sluice.watch) then
    perform sluice.signal_each('f', array(select job_id from sluice.watch where job_id = any (ids)));
  end if;
end $$;
