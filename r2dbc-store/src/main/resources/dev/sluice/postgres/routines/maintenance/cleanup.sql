-- Removes those of these finished jobs that no unfinished batch or waiter needs, and returns how many.
create or replace function sluice.remove_finished(ids bigint[], spare_watched boolean) returns integer
language plpgsql as $$
declare
  busy bigint[];
  removable bigint[];
begin
  busy := array(
    select batch
    from (select distinct batch_id + 0 as batch from sluice.history where job_id = any (ids) offset 0) b
    where (select true from sluice.job where batch_id = batch order by id desc limit 1)
       or (select sealed_at is null and changed_at > clock_timestamp() - interval '14 days'
           from sluice.batch_detail where id = batch)
       or exists (select from sluice.chore where batch = any (batches)));
  removable := array(
    select job_id from sluice.history h
    where job_id = any (ids) and final is true and (batch_id = any (busy)) is not true
      and not (spare_watched and finished_at > clock_timestamp() - interval '10 seconds'
               and job_id in (select job_id from sluice.watch))
    for update skip locked);
  delete from sluice.history where job_id = any (removable);
  return cardinality(removable);
end $$;

-- One chunk of the history, in the order of ids, which is that of enqueue times. Returns where to go on,
-- or null once it has reached jobs that are too young to have finished long enough ago.
create or replace function sluice.clean_jobs(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, overrule boolean,
  out removed integer, out last_id bigint
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment timestamptz := clock_timestamp();
  old bigint[];
  oldest timestamptz;
  seen integer;
begin
  select array_agg(job_id) filter (
           where (overrule or keep_until is null)
             and finished_at <= moment - sluice.span(case outcome when 'succeeded' then keep_succeeded else keep_failed end)),
         max(job_id), min(enqueued_at), count(*)
  into old, last_id, oldest, seen
  from (select * from sluice.history where job_id > after_id and final is true order by job_id limit 2000) chunk;
  removed := case when old is null then 0 else sluice.remove_finished(old, not overrule) end;
  if seen < 2000 or oldest > moment - sluice.span(least(keep_succeeded, keep_failed)) then
    last_id := null;
  end if;
end $$;

-- One chunk of the jobs whose type's own retention is over. Returns where to go on, or null.
create or replace function sluice.clean_expired(
  after_micros bigint, out removed integer, out last_id bigint
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment timestamptz := clock_timestamp();
  old bigint[];
  last timestamptz;
begin
  select array_agg(job_id), max(keep_until) into old, last
  from (select job_id, keep_until from sluice.history
        where keep_until >= 'epoch'::timestamptz + sluice.span(after_micros) and keep_until <= moment
        order by keep_until limit 2000) chunk;
  removed := case when old is null then 0 else sluice.remove_finished(old, true) end;
  if cardinality(old) = 2000 then
    last_id := sluice.micros(last) + (removed = 0)::integer;
  end if;
end $$;

-- One chunk of the batches. A batch goes after its last job, and an unsealed one after 14 idle days.
create or replace function sluice.clean_batches(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, out removed integer, out last_id bigint
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment timestamptz := clock_timestamp();
  chunk bigint[];
  old bigint[];
begin
  removed := 0;
  chunk := array(select id from sluice.batch
                 where id > after_id and created_at <= moment - sluice.span(least(keep_succeeded, keep_failed))
                 order by id limit 500);
  last_id := chunk[500];
  -- The second pass looks again at what the first has locked, since a caller may have added to it.
  old := chunk;
  for pass in 1 .. 2 loop
    old := array(
      select d.id from sluice.batch_detail d
      where d.id = any (old)
        and d.changed_at <= moment - greatest(
              sluice.span(case when d.succeeded = d.total then keep_succeeded else keep_failed end),
              case when d.sealed_at is null then interval '14 days' end)
        and (select true from sluice.history h where h.batch_id = d.id limit 1) is null
        and (select true from sluice.job j where j.batch_id = d.id limit 1) is null
        and not exists (select from sluice.chore c where d.id = any (c.batches)));
    old := array(select id from sluice.batch where id = any (old) for update skip locked);
  end loop;
  if cardinality(old) > 0 then
    delete from sluice.dependency where batch_id = any (old);
    delete from sluice.step where batch_id = any (old);
    delete from sluice.tally where batch_id = any (old);
    delete from sluice.pause where scope = 'batch' and name = any (old::text[]);
    delete from sluice.batch where id = any (old);
  end if;
end $$;

create or replace function sluice.clean_leftovers() returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  delete from sluice.activity where ctid = any (array(
    select ctid from sluice.activity where minute < statement_timestamp() - interval '7 days' for update skip locked));
  delete from sluice.watch where ctid = any (array(
    select ctid from sluice.watch w
    where (select true from sluice.job where id = w.job_id) is null
      and (select true from sluice.history
           where job_id = w.job_id and finished_at > clock_timestamp() - interval '10 seconds' limit 1) is null
    for update skip locked));
end $$;
