-- How each step stands: 'live', 'succeeded' or 'failed'. One that was refused or deleted has failed.
create or replace view sluice.step_standing as
select s.batch_id, s.name,
       case when s.succeeded then 'succeeded'
            when (select true from sluice.job j where j.id = s.job_id) then 'live'
            when (select true from sluice.history h
                  where h.job_id = s.job_id and (h.final and h.outcome = 'succeeded') is true) then 'succeeded'
            else 'failed' end as standing
from sluice.step s;

-- The steps that a job depends on and that have not succeeded. One that is not live has failed. A job that
-- needs them to succeed and has started has none, even if 0.1.0 removed them without a trace.
create or replace function sluice.unmet_steps(child bigint) returns table (name text, live boolean)
language sql stable as $$
  select s.name, s.standing = 'live'
  from sluice.dependency d,
       lateral (select name, standing from sluice.step_standing
                where batch_id = d.batch_id and name = d.parent offset 0) s
  where d.child_id = child and s.standing <> 'succeeded'
    and (select j.attempts = 0 or (select regardless from sluice.step where batch_id = j.batch_id and name = j.step)
         from sluice.job j where j.id = child)
$$;

-- Whether a live step has a parent that has yet to end, or whose failure is to cancel it.
create or replace function sluice.is_held_back(child bigint, batch bigint, step_name text) returns boolean
language plpgsql stable as $$
begin
  return exists (select from sluice.unmet_steps(child)
                 where live or not (select regardless from sluice.step where batch_id = batch and name = step_name));
end $$;

-- Keeps the fact that these finished jobs' steps succeeded, before the jobs are removed.
create or replace function sluice.remember_successes(ids bigint[]) returns void
language plpgsql as $$
begin
  update sluice.step set succeeded = true
  where ctid = any (array(
    select s.ctid from sluice.history h,
         lateral (select ctid from sluice.step where batch_id = h.batch_id and name = h.step offset 0) s
    where h.job_id = any (ids) and (h.final and h.outcome = 'succeeded' and h.step is not null) is true));
end $$;

-- Whether one of a dependent job's parents is still live. Each look goes on from where the last one
-- stopped, so a wide fan-in is read about once in all, not once for each parent. Needs the ties lock.
-- Sorting is off since a sort would read every parent.
create or replace function sluice.awaits_a_parent(child bigint, batch bigint, step_name text) returns boolean
language plpgsql set enable_sort = off as $$
declare
  last_found text := coalesce((select awaited from sluice.step where batch_id = batch and name = step_name), '');
  start text := last_found;
  live_parent text;
begin
  loop
    live_parent := (
      select d.parent from sluice.dependency d
      where d.child_id = child and d.parent >= start
        and (select standing from sluice.step_standing where batch_id = d.batch_id and name = d.parent) = 'live'
      order by d.parent limit 1);
    exit when live_parent is not null or start = '';
    start := '';  -- One that was passed may have been retried since.
  end loop;
  if live_parent <> last_found then
    update sluice.step set awaited = live_parent where batch_id = batch and name = step_name;
  end if;
  return live_parent is not null;
end $$;

-- The jobs whose wait may be over now that these steps have ended. It must be read under the ties lock: a
-- job that is added too late to be seen here is then settled late enough to see that they have ended.
create or replace function sluice.children_of(parent_batches bigint[], parents text[]) returns bigint[]
language plpgsql as $$
begin
  if parents is null then
    return null;
  end if;
  perform sluice.lock_ties();
  return array(
    select j.id
    from (select c.child_id, bool_or(parent.standing = 'failed') as after_failure
          from unnest(parent_batches, parents) p(batch, name),
               lateral (select standing from sluice.step_standing
                        where batch_id = p.batch and name = p.name offset 0) parent,
               lateral (select child_id from sluice.dependency
                        where batch_id = p.batch and parent = p.name offset 0) c
          group by c.child_id) children,
         lateral (select id, state, batch_id, step from sluice.job where id = children.child_id offset 0) j
    where case when after_failure and not (select regardless from sluice.step where batch_id = j.batch_id and name = j.step)
                 then true
               when j.state = 'dependent' then not sluice.awaits_a_parent(j.id, j.batch_id, j.step) end);
end $$;

-- Starts or cancels those of these dependent jobs whose wait is over. A paused one can only be cancelled.
-- It goes by where their parents stand now, so it can be repeated. Needs the ties lock.
create or replace function sluice.settle_steps(children bigint[]) returns void
language plpgsql as $$
declare
  child record;
  failed text;
  waits boolean;
  freed bigint[] := '{}';
  doomed sluice.ending[] := '{}';
  locked bigint[] := '{}';
begin
  for child in
    select j.id, j.state, (select s.regardless from sluice.step s where s.batch_id = j.batch_id and s.name = j.step)
    from sluice.job j where j.id = any (children) and (j.state in ('dependent', 'paused')) is true
  loop
    select min(name) filter (where not live and not child.regardless), bool_or(live)
    into failed, waits from sluice.unmet_steps(child.id);
    continue when failed is null and (waits or child.state = 'paused');
    perform from sluice.job where id = child.id and (state = child.state) is true for update skip locked;
    if not found then
      locked := locked || child.id;
    elsif failed is null then
      freed := freed || child.id;
    else
      doomed := doomed || sluice.new_ending(
        child.id, 'cancelled', format('Step "%s", which it depends on, did not succeed', failed), cascaded => true);
    end if;
  end loop;

  update sluice.job
  set state = case when run_at > clock_timestamp() then 'scheduled' else 'ready' end::sluice.job_state,
      run_at = greatest(run_at, statement_timestamp()),
      rank = sluice.micros(greatest(run_at, statement_timestamp()))
  where id = any (freed);
  perform sluice.take_places(freed);
  perform sluice.announce(freed);
  if cardinality(doomed) > 0 then
    perform sluice.leave_chore(finished => (sluice.end_jobs(doomed, false)).finished);
  end if;
  if cardinality(locked) > 0 then
    perform sluice.leave_chore(children => locked, later => true);
  end if;
end $$;
