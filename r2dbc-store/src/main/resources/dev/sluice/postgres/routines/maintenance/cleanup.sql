-- Records what a new process says of its types. A node of 0.1.0 says nothing.
create or replace function sluice.declare_retentions(own_prefix text, types text[], keep_failed_by_type jsonb) returns void
language plpgsql as $$
begin
  insert into sluice.type_retention as r (type, prefix, keep_failed, applied_to)
  select name, own_prefix, keep, case when keep is not null then 0 end
  from unnest(types) name, lateral (select (keep_failed_by_type ->> name)::bigint as keep) declared
  where keep_failed_by_type is not null order by name
  on conflict (type, prefix) do update set keep_failed = excluded.keep_failed, applied_to = excluded.applied_to
  where r.keep_failed is distinct from excluded.keep_failed;
end $$;

-- How long the workers of a queue's environment keep the failures of a type. Inlined.
create or replace function sluice.declared_retention(job_type text, job_queue text) returns setof bigint
language sql stable as $$
  select keep_failed from sluice.type_retention
  where type = job_type and starts_with(job_queue, prefix) order by prefix desc limit 1
$$;

-- Whether a row is a job that failed on its own account, and that this clean-up leaves. Given no
-- keep_failed, it leaves all that go by the global retention.
create or replace function sluice.is_kept_failure(h sluice.history, keep_failed bigint, overrule boolean) returns boolean
language sql stable as $$
  select h.final and h.outcome <> 'succeeded' and h.cascaded is not true
     and (case when overrule then h.finished_at + sluice.span(keep_failed)
               else coalesce(h.keep_until, h.finished_at + sluice.span(coalesce(
                      (select * from sluice.declared_retention(h.type, h.queue)), keep_failed)))
          end <= statement_timestamp()) is not true
$$;

-- Whether the batch will still have a job that can be retried after this clean-up.
create or replace function sluice.stays_retryable(batch bigint, keep_failed bigint, overrule boolean) returns boolean
language plpgsql as $$
declare
  kept bigint := (select b.retryable_id from sluice.batch b where b.id = stays_retryable.batch);
begin
  if exists (select from sluice.history h
             where h.job_id = kept and (h.final and sluice.is_kept_failure(h, keep_failed, overrule)) is true) then
    return true;
  end if;
  kept := (select job_id from sluice.history h
           where h.batch_id = batch
             and case when h.outcome <> 'succeeded' then sluice.is_kept_failure(h, keep_failed, overrule) end
           limit 1);
  if kept is not null then
    update sluice.batch set retryable_id = kept
    where id = (select b.id from sluice.batch b where b.id = stays_retryable.batch for no key update skip locked);
  end if;
  return kept is not null;
end $$;

-- Removes those of these finished jobs that nothing needs, and returns how many. An unfinished batch needs
-- all of its jobs, and one that can be retried needs its steps, whose results the retried job may read.
create or replace function sluice.remove_jobs(ids bigint[], keep_failed bigint, overrule boolean) returns integer
language plpgsql as $$
declare
  busy bigint[];
  retryable bigint[];
  removable bigint[];
begin
  select array_agg(batch) filter (where is_busy),
         array_agg(batch) filter (
           where case when has_steps and not is_busy then sluice.stays_retryable(batch, keep_failed, overrule) end)
  into busy, retryable
  from (select batch, has_steps,
               ((select true from sluice.job where batch_id = batch order by id desc limit 1)
                or (select sealed_at is null and changed_at > clock_timestamp() - interval '14 days'
                    from sluice.batch_detail where id = batch)
                or exists (select from sluice.chore where batch = any (batches))) is true as is_busy
        from (select batch_id + 0 as batch, bool_or(step is not null) as has_steps
              from sluice.history where job_id = any (ids) group by 1) b
        where batch is not null offset 0) judged;
  removable := array(
    select job_id from sluice.history h
    where job_id = any (ids) and final is true and (batch_id = any (busy)) is not true
      and (step is not null and cascaded is not true and batch_id = any (retryable)) is not true
      and (overrule or finished_at <= clock_timestamp() - interval '10 seconds'
           or job_id not in (select job_id from sluice.watch))
    for update skip locked);
  perform sluice.remember_successes(removable);
  delete from sluice.history where job_id = any (removable);
  perform sluice.forget_jobs(removable);
  return cardinality(removable);
end $$;

-- One chunk of the history, in the order of ids, which is that of enqueue times. Returns where to go on,
-- or null once it has reached jobs that are too young to have finished long enough ago. Failures that
-- ended before their type's retention was declared get it now, so a new one makes it go through them all.
create or replace function sluice.clean_history(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, overrule boolean, queue_prefix text,
  out removed integer, out last_id bigint
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment timestamptz := clock_timestamp();
  old bigint[];
  unmarked bigint[];
  oldest timestamptz;
  seen integer;
  applying text[] := array(select type from sluice.type_retention where applied_to >= after_id);
begin
  select array_agg(job_id) filter (
           where (overrule or keep_until is null and not needs_mark) and starts_with(queue, queue_prefix)
             and finished_at <= moment - sluice.span(case outcome when 'succeeded' then keep_succeeded else keep_failed end)),
         array_agg(job_id) filter (where needs_mark), max(job_id), min(enqueued_at), count(*)
  into old, unmarked, last_id, oldest, seen
  from (select *, keep_until is null and outcome <> 'succeeded'
                    and (select * from sluice.declared_retention(type, queue)) is not null as needs_mark
        from sluice.history where job_id > after_id and final is true order by job_id limit 2000) chunk;

  if unmarked is not null then
    update sluice.history h
    set keep_until = finished_at + sluice.span((select * from sluice.declared_retention(h.type, h.queue)))
    where ctid = any (array(select ctid from sluice.history
                            where job_id = any (unmarked) and final is true for update skip locked));
  end if;
  if cardinality(applying) > 0 then
    update sluice.type_retention set applied_to = case when seen = 2000 then greatest(applied_to, last_id) end
    where ctid = any (array(select ctid from sluice.type_retention
                            where type = any (applying) and applied_to >= after_id for update skip locked));
  end if;

  removed := case when old is null then 0 else sluice.remove_jobs(old, keep_failed, overrule) end;
  if seen < 2000 or cardinality(applying) = 0 and oldest > moment - sluice.span(least(keep_succeeded, keep_failed)) then
    last_id := null;
  end if;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.clean_jobs(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, overrule boolean,
  out removed integer, out last_id bigint
)
language sql as $$ select * from sluice.clean_history(after_id, keep_succeeded, keep_failed, overrule, '') $$;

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
  removed := case when old is null then 0 else sluice.remove_jobs(old, null, false) end;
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
  -- These are left by a process that died after its handler's transaction had completed the job.
  perform sluice.move_saved(array(
    select s.job_id from sluice.saved s where (select true from sluice.job where id = s.job_id) is null));
  perform sluice.forget_stray_answers();
  delete from sluice.activity where ctid = any (array(
    select ctid from sluice.activity where minute < statement_timestamp() - interval '7 days' for update skip locked));
  delete from sluice.watch where ctid = any (array(
    select ctid from sluice.watch w
    where (select true from sluice.job where id = w.job_id) is null
      and (select true from sluice.history
           where job_id = w.job_id and finished_at > clock_timestamp() - interval '10 seconds' limit 1) is null
    for update skip locked));
end $$;
