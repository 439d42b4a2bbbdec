-- A child is marked as ticketed, which sends each way of ending it through untie at no cost to other jobs.

-- Copies the outcomes of those of these finished jobs that are children to their parents.
create or replace function sluice.tell_parents(finished bigint[]) returns void
language plpgsql as $$
declare
  parents bigint[];
begin
  if not exists (select from sluice.journal where child_id = any (finished)) then
    return;
  end if;
  with told as (
    insert into sluice.child_outcome (job_id, child_id, ended_at, result, error)
    select e.job_id, e.child_id, coalesce(h.finished_at, clock_timestamp()), sluice.as_text(h.result, h.result_text),
           case when h.outcome is null then 'deleted'
                when h.outcome <> 'succeeded' then concat_ws(': ', h.outcome, split_part(h.error, E'\n', 1)) end
    from sluice.journal e
    left join lateral (select * from sluice.history where job_id = e.child_id and final is true offset 0) h on true
    where e.child_id = any (finished)
    returning job_id)
  select array_agg(distinct job_id) into parents from told;
  perform sluice.tell_of_answers(parents);
end $$;

-- Follows the cancelling of jobs. It leaves a chore, so that no depth of children needs a deep stack.
create or replace function sluice.abandon_children(parents bigint[]) returns void
language plpgsql as $$
begin
  perform sluice.leave_durable_chore(null, array(
    select child_id from sluice.journal where job_id = any (parents) and (child_id is not null and ended_at is null) is true), null);
end $$;

-- Cancels those of the children that no live job waits for, and returns the ones that were locked.
create or replace function sluice.cancel_orphans(children bigint[]) returns bigint[]
language plpgsql as $$
declare
  orphans constant bigint[] := array(
    select id from sluice.job j
    where id = any (children) and ending is null
      and (select true from sluice.journal e
           where e.child_id = j.id and (select true from sluice.job where id = e.job_id) limit 1) is null);
  locked constant bigint[] := array(select id from sluice.job where id = any (orphans) for update skip locked);
begin
  if cardinality(locked) > 0 then
    perform sluice.call_off(locked, 'cancelled', 'Its parent was cancelled');
  end if;
  return array(select unnest(orphans) except select unnest(locked));
end $$;

-- Follows a retry by hand, and returns the cancelled children to bring back too, locked. A child's failure is
-- forgotten unless the handler went on from it, so that the parent sees what has become of that child since.
create or replace function sluice.reopen_calls(revived bigint[]) returns bigint[]
language plpgsql as $$
declare
  cancelled constant bigint[] := array(
    select job_id from sluice.history
    where job_id = any (array(select child_id from sluice.journal where job_id = any (revived) and ended_at is null))
      and (final and outcome = 'cancelled') is true
    for update skip locked);
begin
  update sluice.job set ticketed = true
  where id = any (array(select child_id from sluice.journal where child_id = any (revived)));
  update sluice.journal e set ended_at = null, turn = null, error = null
  where job_id = any (revived)
    and case when error is not null then turn >= (select max(position) from sluice.journal where job_id = e.job_id) end;
  return cancelled;
end $$;
