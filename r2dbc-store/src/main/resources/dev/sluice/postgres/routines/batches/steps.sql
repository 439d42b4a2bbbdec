-- The steps that a job depends on and that have not succeeded. One that is not live has failed.
create or replace function sluice.unmet_steps(child bigint) returns table (name text, live boolean)
language sql stable as $$
  select s.name, (select true from sluice.job j where j.id = s.job_id) is not null
  from sluice.dependency d,
       lateral (select * from sluice.step s where s.batch_id = d.batch_id and s.name = d.parent offset 0) s
  where d.child_id = child
    and (select true from sluice.history h
         where h.job_id = s.job_id and (h.final and h.outcome = 'succeeded') is true) is null
$$;

-- Whether a job has many parents, and one of them is among the oldest live jobs of its batch. That is
-- cheap to learn, and spares a wide fan-in from being read in full each time a parent succeeds.
create or replace function sluice.awaits_many(child bigint) returns boolean
language plpgsql as $$
declare
  batch bigint;
begin
  select s.batch_id into batch
  from sluice.job j,
       lateral (select batch_id, pg_column_size(depends_on) as bytes from sluice.step
                where batch_id = j.batch_id and name = j.step offset 0) s
  where j.id = child and s.bytes > 500;
  if not found then
    return false;
  end if;
  return exists (
    select from (select batch_id, step from sluice.job where batch_id >= batch order by batch_id, id limit 16) oldest,
                lateral (select from sluice.dependency
                         where batch_id = oldest.batch_id and parent = oldest.step and child_id + 0 = child offset 0) d
    where oldest.batch_id + 0 = batch);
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
    select child_id
    from (select c.child_id, bool_and(parent.succeeded) as succeeded
          from unnest(parent_batches, parents) p(batch, name),
               lateral (select (select true from sluice.history h
                                where h.job_id = s.job_id and (h.final and h.outcome = 'succeeded') is true
                               ) is not null as succeeded
                        from sluice.step s where s.batch_id = p.batch and s.name = p.name offset 0) parent,
               lateral (select child_id from sluice.dependency
                        where batch_id = p.batch and parent = p.name offset 0) c
          group by c.child_id) children
    where case when succeeded then not sluice.awaits_many(child_id) else true end);
end $$;

-- Starts or cancels those of these dependent jobs whose wait is over. It goes by where their parents
-- stand now, so it can be repeated. Needs the ties lock.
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
    select j.id, (select s.regardless from sluice.step s where s.batch_id = j.batch_id and s.name = j.step)
    from sluice.job j where j.id = any (children) and (j.state = 'dependent') is true
  loop
    select min(name) filter (where not live and not child.regardless), bool_or(live)
    into failed, waits from sluice.unmet_steps(child.id);
    continue when waits and failed is null;
    perform from sluice.job where id = child.id and (state = 'dependent') is true for update skip locked;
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
  perform sluice.announce(freed);
  if cardinality(doomed) > 0 then
    perform sluice.leave_chore(finished => (sluice.end_jobs(doomed, false)).finished);
  end if;
  if cardinality(locked) > 0 then
    perform sluice.leave_chore(children => locked, later => true);
  end if;
end $$;
