-- A suspended job is scheduled for its first deadline, or dependent if it has none, and an answer wakes it.
--
-- A suspension looks for answers once it has locked the job. Whoever writes an answer either locks the
-- suspended job and wakes it, or leaves a chore, which runs after the answer has committed. So one of the
-- two always sees the other.

-- The signal, timeout or child's outcome that ends a wait, if it has come. Inlined.
create or replace function sluice.answer_to(e sluice.journal)
returns table (given_at timestamptz, value text, error text)
language sql stable as $$
  select sent_at, value, null from sluice.sent_signal where e.kind = 'signal' and job_id = e.job_id and name = e.name
  union all
  (select ended_at, result, error from sluice.child_outcome
   where e.kind = 'call' and job_id = e.job_id and child_id = e.child_id
     and (select true from sluice.job where id = e.child_id) is null
   order by id desc limit 1)
$$;

-- Inlined.
create or replace function sluice.entries_named(own_id bigint, names text[]) returns setof sluice.journal
language sql stable as $$
  select e.* from unnest(names) wanted,
       lateral (select * from sluice.journal where job_id = own_id and name = wanted collate "C" offset 0) e
$$;

create or replace function sluice.is_answered(own_id bigint, names text[]) returns boolean
language plpgsql stable as $$
begin
  return exists (select from sluice.entries_named(own_id, names) e, sluice.answer_to(e));
end $$;

-- When a job that suspends now is next due; null if only an answer can wake it. A timeout that had passed
-- before its claim met a signal in an open transaction, which sends no word if it rolls back.
create or replace function sluice.resume_time(own_id bigint, names text[], claimed_at timestamptz, moment timestamptz)
returns timestamptz
language plpgsql stable as $$
begin
  if sluice.is_answered(own_id, names) then
    return moment;
  end if;
  return (select min(case when kind = 'signal' and due_at <= claimed_at
                          then moment + least(greatest(moment - due_at, interval '50 ms'), interval '5 seconds')
                          when due_at is not null then greatest(due_at, moment) end)
          from sluice.entries_named(own_id, names));
end $$;

-- Whether a job is suspended and not yet on its way back. Inlined.
create or replace function sluice.is_suspended(j sluice.job) returns boolean
language sql immutable as $$
  select (j.awaited is not null and j.owner is null and j.state in ('scheduled', 'dependent', 'paused')) is true
$$;

-- Makes locked, suspended jobs due now.
create or replace function sluice.resume(ids bigint[]) returns void
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
begin
  update sluice.job
  set awaited = null, run_at = moment, rank = sluice.micros(moment),
      state = case when state = 'paused' then state else 'ready' end
  where id = any (ids);
  perform sluice.take_places(ids);
  perform sluice.announce(ids);
end $$;

-- Resumes those of the jobs that have an answer and are not locked, and returns them.
create or replace function sluice.resume_answered(ids bigint[]) returns bigint[]
language plpgsql as $$
declare
  locked constant bigint[] := array(
    select id from sluice.job j
    where id = any (ids) and case when sluice.is_suspended(j) then sluice.is_answered(id, awaited) end
    for update skip locked);
begin
  if cardinality(locked) > 0 then
    perform sluice.resume(locked);
  end if;
  return locked;
end $$;

-- A chore that could not be done is put off for as long as it has been waiting, from 5 to 200 ms.
create or replace function sluice.leave_durable_chore(answered bigint[], orphans bigint[], first_due_at timestamptz)
returns void
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
  due constant timestamptz := case when first_due_at is null then moment
    else moment + least(greatest(moment - first_due_at, interval '5 ms'), interval '200 ms') end;
begin
  if cardinality(answered) > 0 or cardinality(orphans) > 0 then
    insert into sluice.chore (due_at, answered, orphans, first_due_at)
    values (due, answered, orphans, coalesce(first_due_at, moment));
    perform sluice.signal_due(due);
  end if;
end $$;

-- Follows the writing of answers for these jobs. Above READ COMMITTED, locking a job that has changed since
-- the snapshot would fail the caller's transaction.
create or replace function sluice.tell_of_answers(ids bigint[]) returns void
language plpgsql as $$
declare
  resumed bigint[];
begin
  if current_setting('transaction_isolation') = 'read committed' then
    resumed := sluice.resume_answered(ids);
  end if;
  perform sluice.leave_durable_chore(array(select unnest(ids) except select unnest(resumed)), null, null);
end $$;

-- Sees to jobs whose answers have committed, and returns those to look at again. A running job that can be
-- locked is not being suspended, so its suspension will see the answer.
create or replace function sluice.settle_answered(ids bigint[]) returns bigint[]
language plpgsql as $$
declare
  running constant bigint[] := array(select id from sluice.job where id = any (ids) and owner is not null);
  still_running constant bigint[] := array(
    select id from sluice.job where id = any (running) and owner is not null for share skip locked);
begin
  perform sluice.resume_answered(ids);
  return array(
    (select unnest(running) except select unnest(still_running))
    union
    select id from sluice.job j
    where id = any (ids) and case when sluice.is_suspended(j) then sluice.is_answered(id, awaited) end);
end $$;
