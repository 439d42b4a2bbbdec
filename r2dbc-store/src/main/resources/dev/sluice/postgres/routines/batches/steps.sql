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

-- Whether the end of these parents may have doomed a job, or left it no live one. Each look goes on from where
-- the last one stopped, so a wide fan-in is read about once in all, not once for each parent. Needs the ties lock.
-- Sorting is off since a sort would read every parent.
create or replace function sluice.may_be_settled(child bigint, batch bigint, ended text[]) returns boolean
language plpgsql set enable_sort = off as $$
declare
  own record;
  start text;
  live_parent text;
begin
  select j.state, s.name, s.regardless, coalesce(s.awaited, '') as last_found into own
  from sluice.job j, lateral (select * from sluice.step where batch_id = batch and name = j.step offset 0) s where j.id = child;
  if not own.regardless and exists (
    select from unnest(ended) parent
    where (select standing from sluice.step_standing where batch_id = batch and name = parent) = 'failed'
  ) then
    return true;
  elsif own.state is distinct from 'dependent' then
    return false;
  end if;
  start := own.last_found;
  loop
    live_parent := (
      select d.parent from sluice.dependency d
      where d.child_id = child and d.parent >= start
        and (select standing from sluice.step_standing where batch_id = d.batch_id and name = d.parent) = 'live'
      order by d.parent limit 1);
    exit when live_parent is not null or start = '';
    start := '';  -- One that was passed may have been retried since.
  end loop;
  if live_parent <> own.last_found then
    update sluice.step set awaited = live_parent where batch_id = batch and name = own.name;
  end if;
  return live_parent is null;
end $$;

-- Ends the wait of those of these jobs that are dependent and that nobody has locked, and returns the rest.
create or replace function sluice.start_steps(ids bigint[]) returns bigint[]
language plpgsql as $$
declare
  started bigint[];
begin
  with moved as (
    update sluice.job
    set state = case when run_at > clock_timestamp() then 'scheduled' else 'ready' end::sluice.job_state,
        run_at = greatest(run_at, statement_timestamp()),
        rank = sluice.micros(greatest(run_at, statement_timestamp()))
    where id = any (array(select id from sluice.job where id = any (ids) and (state = 'dependent') is true for update skip locked))
    returning id)
  select coalesce(array_agg(id), '{}') into started from moved;
  perform sluice.take_places(started);
  perform sluice.announce(started);
  if cardinality(started) = cardinality(ids) then
    return null;
  end if;
  return array(select unnest(ids) except select unnest(started));
end $$;

-- Starts the jobs whose only parent is one of these steps and has succeeded, and returns the others whose
-- wait may be over. They are read under the ties lock: a job that is added too late to be seen here is
-- then settled late enough to see that these steps have ended.
create or replace function sluice.children_of(parent_batches bigint[], parents text[]) returns bigint[]
language plpgsql as $$
declare
  few constant integer := 3;  -- It is cheaper to let settle_steps read so many parents than to choose here.
  cleared bigint[];
  others bigint[];
begin
  if parents is null then
    return null;
  end if;
  perform sluice.lock_ties();
  select array_agg(child_id) filter (where width = 1 and success), array_agg(child_id) filter (where (width = 1 and success) is not true)
  into cleared, others
  from (select c.child_id, p.batch, array_agg(p.name) as ended, bool_and(parent.standing = 'succeeded') as success,
               (select count(*) from (select from sluice.dependency d where d.child_id = c.child_id limit few + 1) d) as width
        from unnest(parent_batches, parents) p(batch, name),
             lateral (select child_id from sluice.dependency where batch_id = p.batch and parent = p.name offset 0) c,
             lateral (select standing from sluice.step_standing where batch_id = p.batch and name = p.name offset 0) parent
        group by c.child_id, p.batch offset 0) children
  where case when width <= few then true else sluice.may_be_settled(child_id, batch, ended) end;
  if cleared is not null then
    others := others || sluice.start_steps(cleared);
  end if;
  return others;
end $$;

-- Starts or cancels those of these dependent jobs whose wait is over. A paused one can only be cancelled.
-- It goes by where their parents stand now, so it can be repeated. Needs the ties lock.
create or replace function sluice.settle_steps(children bigint[]) returns void
language plpgsql as $$
declare
  freed bigint[];
  doomed sluice.ending[];
  locked bigint[];
begin
  with child as materialized (
    select j.id, failed, (select true from sluice.job where id = j.id and (state = j.state) is true for update skip locked) as ours
    from sluice.job j
         left join lateral (select regardless from sluice.step where batch_id = j.batch_id and name = j.step offset 0) s on true,
         lateral (select min(name) filter (where not live and not s.regardless) as failed, bool_or(live) as waits
                  from sluice.unmet_steps(j.id)) parents
    where j.id = any (children) and (j.state in ('dependent', 'paused')) is true
      and (failed is not null or waits is not true and j.state <> 'paused'))
  select array_agg(id) filter (where ours and failed is null), array_agg(id) filter (where ours is null),
         array_agg(sluice.new_ending(id, 'cancelled', format('Step "%s", which it depends on, did not succeed', failed), cascaded => true))
           filter (where ours and failed is not null)
  into freed, locked, doomed from child;
  if freed is not null then
    perform sluice.start_steps(freed);
  end if;
  if cardinality(doomed) > 0 then
    perform sluice.leave_chore(finished => (sluice.end_jobs(doomed, false)).finished);
  end if;
  if cardinality(locked) > 0 then
    perform sluice.leave_chore(children => locked, later => true);
  end if;
end $$;
