-- Keeps clean-up from removing the batch, without standing in the way of a worker or another caller.
create function sluice.hold_batch(batch bigint) returns void
language plpgsql as $$
begin
  perform from sluice.batch b where b.id = hold_batch.batch for key share;
  if not found then
    raise no_data_found using message = format('There is no batch %s', batch);
  end if;
end $$;

create function sluice.add_to_batch(
  documents jsonb, batch bigint,
  out ids bigint[], out replaced boolean[], out refused_by text[]
)
language plpgsql as $$
declare
  member record;
  missing text;
  own_id bigint;
  children bigint[] := '{}';
begin
  perform sluice.hold_batch(batch);
  select * into ids, replaced, refused_by from sluice.insert_jobs(documents, batch, null);
  insert into sluice.tally (batch_id, added)
  select batch, count(*) from unnest(replaced, refused_by) r(was_replaced, key)
  where not was_replaced and key is null;

  for member in
    select n, d.step, coalesce(d.depends_on, '{}') as depends_on, coalesce(d.regardless, false) as regardless
    from rows from (jsonb_to_recordset(documents) as (step text, depends_on text[], regardless boolean))
           with ordinality d(step, depends_on, regardless, n)
    where d.step is not null
  loop
    select parent into missing from unnest(member.depends_on) parent
    where (select 1 from sluice.step s where s.batch_id = batch and s.name = parent) is null;
    if found then
      raise invalid_parameter_value using message = format(
        'Step "%s" depends on "%s", which is not a step of batch %s', member.step, missing, batch);
    end if;
    own_id := case when not replaced[member.n] and refused_by[member.n] is null then ids[member.n] end;
    insert into sluice.step values (batch, member.step, own_id, member.depends_on, member.regardless)
    on conflict do nothing;
    if not found then
      raise invalid_parameter_value using message = format(
        'Batch %s already has a step named "%s"; give each step its own name', batch, member.step);
    end if;
    if own_id is not null and cardinality(member.depends_on) > 0 then
      insert into sluice.dependency select batch, unnest(member.depends_on), own_id;
      children := children || own_id;
    end if;
  end loop;
  if cardinality(children) > 0 then
    perform sluice.leave_chore(children => children);
  end if;
end $$;

create function sluice.seal_batch(batch bigint) returns void
language plpgsql as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b set sealed_at = clock_timestamp() where b.id = seal_batch.batch and b.sealed_at is null;
  perform sluice.leave_chore(batches => array[batch]);
end $$;

create function sluice.arm_batch(batch bigint, new_callbacks jsonb) returns void
language plpgsql as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b
  set callbacks = b.callbacks || new_callbacks,
      armed = array(select jsonb_object_keys(b.callbacks || new_callbacks)),
      discards_at_arming = (select d.discards from sluice.batch_detail d where d.id = arm_batch.batch)
  where b.id = arm_batch.batch;
  perform sluice.leave_chore(batches => array[batch]);
end $$;

create function sluice.amend_batch(batch bigint, new_description text, changes jsonb) returns void
language plpgsql as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b
  set description = coalesce(new_description, b.description), properties = b.properties || coalesce(changes, '{}')
  where b.id = amend_batch.batch;
end $$;

create function sluice.swap_properties(batch bigint, expected jsonb, replacement jsonb) returns boolean
language plpgsql as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b set properties = replacement where b.id = swap_properties.batch and b.properties = expected;
  return found;
end $$;

-- The armed callbacks whose condition holds.
create function sluice.due_callbacks(batch bigint) returns text[]
language plpgsql as $$
begin
  return array(
    select event
    from sluice.batch b, sluice.batch_detail d, unnest(b.armed) event
    where b.id = due_callbacks.batch and d.id = due_callbacks.batch and b.sealed_at is not null
      and case event
            when 'discard' then d.discards > b.discards_at_arming
            when 'success' then d.succeeded = d.total
            else d.finished_at is not null
          end
    order by event);
end $$;

-- Folds the batch's tally and enqueues the callbacks that are due. Needs the ties lock, which makes
-- the last of several finishing workers see the others' rows.
create function sluice.settle_batch(batch bigint) returns void
language plpgsql as $$
declare
  events text[];
begin
  with folded as (delete from sluice.tally where batch_id = batch returning *)
  insert into sluice.tally
  select batch_id, sum(added), sum(succeeded), sum(discarded), sum(cancelled), sum(discards), max(changed_at)
  from folded group by batch_id;

  if cardinality(sluice.due_callbacks(batch)) > 0 then
    perform from sluice.batch b where b.id = settle_batch.batch for no key update skip locked;
    if not found then
      perform sluice.leave_chore(batches => array[batch], later => true);
      return;
    end if;
    -- A stage may have been added before the row was locked.
    events := sluice.due_callbacks(batch);
    update sluice.batch b set armed = array(select unnest(b.armed) except select unnest(events))
    where b.id = settle_batch.batch;
    perform sluice.insert_jobs(
      jsonb_build_array((b.callbacks -> event) - 'tickets' || jsonb_build_object('callback', event)), b.id, null)
    from sluice.batch b, unnest(events) event
    where b.id = settle_batch.batch;
  end if;
  if exists (select from sluice.batch_detail d where d.id = batch and d.finished_at is not null) then
    perform sluice.signal('b ' || batch);
  end if;
end $$;

-- The steps that a job depends on and that have not succeeded. One that is not live has failed.
create function sluice.unmet_steps(child bigint) returns table (name text, live boolean)
language sql stable as $$
  select s.name, (select true from sluice.job j where j.id = s.job_id) is not null
  from sluice.dependency d,
       lateral (select * from sluice.step s where s.batch_id = d.batch_id and s.name = d.parent offset 0) s
  where d.child_id = child
    and (select true from sluice.history h
         where h.job_id = s.job_id and (h.final and h.outcome = 'succeeded') is true) is null
$$;

-- Starts or cancels those of these dependent jobs whose wait is over. It goes by where their parents
-- stand now, so it can be repeated. Needs the ties lock.
create function sluice.settle_steps(children bigint[]) returns void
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
