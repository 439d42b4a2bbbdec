-- Erasing is deleting with every copy of the jobs' data. It may run in a caller's transaction.

-- Takes all but their slots and places from running jobs, which need those until their owners have stopped them. They
-- leave their batches now, so that their ends fire no callback.
create or replace function sluice.blank_running(ids bigint[]) returns void
language plpgsql as $$
declare
  departures constant sluice.departure[] := array(
    select row(id, 'cancelled', null, null, batch_id, step)::sluice.departure
    from sluice.job where id = any (ids) and (batch_id is not null and callback is null) is true);
begin
  update sluice.step s set job_id = null from unnest(departures) d where s.batch_id = any (array[d.batch_id]) and s.name = d.step;
  update sluice.job
  set args = null, args_text = '{}', labels = null, meta = null, checkpoint = null, checkpoint_text = null, progress = null,
      tenant = null, batch_id = null, callback = null, step = null
  where id = any (ids);
  perform sluice.return_tickets(ids, '{waiting,unfinished}');
  perform sluice.untie(departures, false);
  perform sluice.abandon_children(ids);
end $$;

-- A parent has a copy of its child's result or error. From now on it sees that child as deleted.
create or replace function sluice.erase_from_parents(ids bigint[]) returns void
language plpgsql as $$
begin
  update sluice.child_outcome set result = null, error = 'deleted'
  where job_id = any (array(select job_id from sluice.journal where child_id = any (ids)))
    and (child_id = any (ids) and num_nonnulls(result, error) > 0) is true;
  update sluice.journal set value = null, error = 'deleted' where child_id = any (ids) and num_nonnulls(value, error) > 0;
end $$;

-- A batch with no job left loses all that a user gave it. Any other loses the callbacks that have just come due.
create or replace function sluice.erase_from_batch(batch bigint, due_before text[]) returns void
language plpgsql as $$
declare
  all_states constant text[] := '{scheduled,ready,blocked,paused,running,succeeded,discarded,cancelled}';
  silenced text[];
  live bigint[];
begin
  if (select true from sluice.job where batch_id = batch and callback is null limit 1)
     or (select true from sluice.history where batch_id = batch and callback is null limit 1) then
    silenced := array(select unnest(due_callbacks) from sluice.batch_detail where id = batch except select unnest(due_before));
    update sluice.batch b set armed = array(select unnest(b.armed) except select unnest(silenced))
    where b.id = erase_from_batch.batch and cardinality(silenced) > 0;
    return;
  end if;
  -- This waits for a worker that is enqueueing a callback, so that job is seen below.
  update sluice.batch b set description = '', properties = '{}', properties_text = '{}', callbacks = '{}', armed = '{}'
  where b.id = erase_from_batch.batch;
  delete from sluice.dependency where batch_id = batch;
  delete from sluice.step where batch_id = batch;
  live := sluice.lock_live(array(select id from sluice.job where batch_id = batch), all_states);
  perform sluice.erase_jobs(
    live, sluice.lock_finished(array(select job_id from sluice.history where batch_id = batch), all_states));
end $$;

-- Erases locked jobs, and returns how many.
create or replace function sluice.erase_jobs(live bigint[], finished bigint[]) returns integer
language plpgsql as $$
declare
  ids constant bigint[] := live || finished;
  keys text[];
  touched record;
  batches bigint[] := '{}';
  due_before text[] := '{}';  -- An array's text for each batch.
begin
  if cardinality(ids) = 0 then
    return 0;
  end if;
  keys := array(select unnest(limit_keys) collate "C" from sluice.job where id = any (live)
                union
                select key from sluice.ticket where job_id = any (ids));
  for touched in
    select batch_id, array_remove(array_agg(callback), null) as events
    from (select batch_id + 0, callback from sluice.job where id = any (live)
          union all
          select batch_id + 0, callback from sluice.history where job_id = any (finished)) member(batch_id, callback)
    where batch_id is not null group by batch_id order by batch_id
  loop
    -- The batch has a copy of each callback. It is written in any case, so that erasures take turns: two that
    -- empty it between them would otherwise each see the other's jobs.
    update sluice.batch
    set callbacks = callbacks - touched.events, armed = array(select unnest(armed) except select unnest(touched.events))
    where id = touched.batch_id;
    batches := batches || touched.batch_id;
    due_before := due_before || (select due_callbacks::text from sluice.batch_detail where id = touched.batch_id);
  end loop;

  perform sluice.remember_successes(finished);
  perform sluice.call_off(live, 'deleted', null);
  perform sluice.blank_running(array(select id from sluice.job where id = any (live)));
  delete from sluice.history where job_id = any (ids);
  delete from sluice.saved where job_id = any (ids);
  perform sluice.erase_from_parents(ids);
  perform sluice.forget_jobs(ids);
  perform sluice.erase_from_batch(batch, due::text[]) from unnest(batches, due_before) b(batch, due);
  insert into sluice.chore (due_at, keys, erased) values (clock_timestamp(), keys, ids);
  perform sluice.signal('d 0');
  return cardinality(ids);
end $$;

-- Whether a stored key has a part that was made from a job's arguments: a slash that is not escaped.
create or replace function sluice.is_of_arguments(key text) returns boolean
language sql immutable as $$ select sluice.bare_name(key) collate "C" ~ '^(\\.|[^\\/])*/' $$;

create or replace function sluice.is_kept(wanted bigint) returns boolean
language sql stable as $$
  select coalesce((select ending is distinct from 'deleted' from sluice.job where id = wanted),
                  (select true from sluice.history where job_id = wanted limit 1), false)
$$;

-- Removes what is left under the keys of erased jobs. A window stays whole while it counts another job, or its
-- limit could be exceeded. Needs the ties lock.
create or replace function sluice.erase_keys(erased bigint[], keys text[]) returns void
language plpgsql as $$
declare
  throttles text[];
begin
  throttles := array(
    select key from (select distinct key from sluice.slot
                     where expires_at is not null and job_id in (select unnest(erased)) is true offset 0) own
    where sluice.is_of_arguments(key)
      and (select true from sluice.job where blocked_on = own.key and owner is null limit 1) is null
      and (select true from sluice.slot s where s.key = own.key and sluice.is_kept(s.job_id) limit 1) is null);
  delete from sluice.slot
  where ctid = any (array(select ctid from sluice.slot where key = any (throttles) and number + 0 is not null for update skip locked));
  delete from sluice.alarm a
  where key = any (keys || throttles) and (select true from sluice.job where blocked_on = a.key and owner is null limit 1) is null;

  perform sluice.free_tickets(array(
    select ctid from sluice.ticket
    where key = any (array(
            select key from unnest(keys) own(key)
            where sluice.is_of_arguments(key)
              and (select true from sluice.ticket t where t.key = own.key collate "C" and sluice.is_kept(t.job_id) limit 1) is null))
      and kind = 'enqueues'
    for update skip locked));
  delete from sluice.vacancy where ctid = any (array(
    select ctid from sluice.vacancy v
    where key = any (keys) and (select true from sluice.ticket t where t.key = v.key limit 1) is null for update skip locked));
  perform sluice.expire_tickets();  -- For the hints that the jobs left when they finished.
end $$;
