-- All of this may run in a caller's transaction, so it locks the jobs alone and leaves the rest as chores.

-- Locks those of the jobs that are live and in one of these states. It waits a second for workers'
-- statements to pass, and then leaves out what is still locked.
create or replace function sluice.lock_live(ids bigint[], states text[]) returns bigint[]
language plpgsql as $$
declare
  locked bigint[];
begin
  for attempt in 1 .. 50 loop
    locked := array(select id from sluice.job where id = any (ids) for update skip locked);
    exit when cardinality(locked) >= (select count(*) from sluice.job where id = any (ids));
    perform pg_sleep(0.02);
  end loop;
  -- Claims step over locked jobs, so they must hear again of those that the action leaves as they are.
  perform sluice.announce(array(select id from sluice.job where id = any (locked) and owner is null));
  return array(select id from sluice.live_detail where id = any (locked) and state = any (states));
end $$;

create or replace function sluice.lock_finished(ids bigint[], states text[]) returns bigint[]
language plpgsql as $$
begin
  return array(select job_id from sluice.history
               where job_id = any (ids) and final is true and outcome::text = any (states)
               for update skip locked);
end $$;

-- Gives locked waiting jobs a new time, or pauses or resumes them. They leave any line that they are in.
create or replace function sluice.move(ids bigint[], new_time timestamptz, pausing boolean) returns integer
language plpgsql as $$
declare
  lines text[] := array(select distinct unnest(limit_keys) from sluice.job where id = any (ids) and (blocked_on is not null) is true);
  children bigint[];
begin
  with moved as (
    update sluice.job j
    set run_at = coalesce(new_time, run_at), rank = coalesce(sluice.micros(new_time), rank), blocked_on = null,
        state = case when coalesce(pausing, state = 'paused') then 'paused'
                     when step is not null and sluice.is_held_back(j.id, j.batch_id, j.step) then 'dependent'
                     when coalesce(new_time, run_at) > clock_timestamp() then 'scheduled'
                     else 'ready' end::sluice.job_state
    where id = any (ids)
    returning id, state)
  select array_agg(id) into children from moved where state = 'dependent';
  perform sluice.take_places(ids);
  perform sluice.announce(ids);
  if cardinality(lines) > 0 or children is not null then
    perform sluice.leave_chore(keys => lines, children => children);
  end if;
  return cardinality(ids);
end $$;

-- Brings locked finished jobs back, with the steps that were cancelled on their account.
create or replace function sluice.revive(ids bigint[]) returns void
language plpgsql as $$
declare
  moment timestamptz := statement_timestamp();  -- Shared with the waiting jobs of the same retry.
  wave bigint[] := ids;
  revived bigint[] := '{}';
  children bigint[];
begin
  while cardinality(wave) > 0 loop
    with old as materialized (
      select * from sluice.history where job_id = any (wave) and final is true
    ), live as (
      insert into sluice.job (
        id, rank, run_at, enqueued_at, state, priority, claim, attempts, attempt_base, type, queue, args, args_text,
        labels, meta, checkpoint, checkpoint_text, tenant, batch_id, callback, step, cron, limit_version, interrupted)
      select job_id, sluice.micros(moment), moment, enqueued_at, 'ready',
             priority, claim, attempts, attempts, type, queue, args, args_text, labels, meta, checkpoint,
             checkpoint_text, tenant, batch_id, callback, step, cron,
             case when sluice.needs_keys(meta, checkpoint_text) then 1 end,
             (select nullif(h.outcome = 'interrupted', false) from sluice.history h
              where h.job_id = old.job_id and h.attempt is not null order by h.claim desc limit 1)
      from old
    )
    insert into sluice.tally (batch_id, discarded, cancelled)
    select batch_id, -count(*) filter (where outcome = 'discarded'), -count(*) filter (where outcome = 'cancelled')
    from old where batch_id is not null and callback is null group by batch_id;

    delete from sluice.history where job_id = any (wave) and final is true and attempt is null;
    update sluice.history
    set final = false, args = null, args_text = null, checkpoint = null, checkpoint_text = null, batch_id = null, keep_until = null
    where job_id = any (wave) and final is true;

    revived := revived || wave;
    wave := sluice.reopen_calls(wave) || array(
      select job_id from sluice.history
      where job_id = any (array(
              select c.child_id from sluice.job j,
                   lateral (select child_id from sluice.dependency
                            where batch_id = j.batch_id and parent = j.step offset 0) c
              where j.id = any (wave)))
        and final is true and cascaded
      for update skip locked);
  end loop;
  children := array(select id from sluice.job
                    where id = any (revived) and step is not null and sluice.is_held_back(id, batch_id, step));
  update sluice.job set state = 'dependent' where id = any (children);
  perform sluice.place_stored_jobs(revived, null);
  perform sluice.take_places(revived);
  perform sluice.announce(revived);
  if cardinality(children) > 0 then
    perform sluice.leave_chore(children => children);
  end if;
end $$;

-- Ends locked live jobs on request. A running one is only flagged: its owner or rescuer ends it.
create or replace function sluice.call_off(ids bigint[], request text, reason text) returns integer
language plpgsql as $$
declare
  running bigint[] := array(select id from sluice.job where id = any (ids) and owner is not null);
  ended record;
begin
  update sluice.job set ending = request where id = any (running) and (ending = 'deleted') is not true;
  perform sluice.signal_each('s', running);
  ended := sluice.end_jobs(
    array(select sluice.new_ending(id, case request when 'discarded' then 'discarded' else 'cancelled' end::sluice.outcome,
                                   reason, removed => request = 'deleted')
          from sluice.job where id = any (ids) and owner is null), false);
  if ended.finished is not null then
    perform sluice.leave_chore(finished => ended.finished);
  end if;
  return cardinality(ids);
end $$;

-- Those of these locked jobs that the filter still chooses. One may have been replaced, or have failed
-- with another error, since the search that found it.
create or replace function sluice.still_chosen(f sluice.job_filter, locked bigint[]) returns bigint[]
language plpgsql as $$
begin
  if cardinality(locked) = 0 or f.queue is null and f.labels is null and f.patterns is null then
    return locked;
  end if;
  f.ids := locked;
  return (sluice.search_jobs(f, 9223372036854775807, cardinality(locked), cardinality(locked), true)).ids;
end $$;

-- Applies an action to the jobs that the filter chooses, and returns how many took it. The filter has ids.
create or replace function sluice.act_on(f sluice.job_filter, action text, new_time timestamptz) returns integer
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  live bigint[] := sluice.still_chosen(f, sluice.lock_live(f.ids, f.states));
  waiting bigint[] := array(select id from sluice.job where id = any (live) and owner is null);
  finished bigint[];
begin
  case action
    when 'cancel' then
      return sluice.call_off(live, 'cancelled', 'Cancelled on request');
    when 'discard' then
      return sluice.call_off(live, 'discarded', 'Discarded on request');
    when 'delete' then
      finished := sluice.still_chosen(f, sluice.lock_finished(f.ids, f.states));
      perform sluice.remember_successes(finished);
      delete from sluice.history where job_id = any (finished);
      perform sluice.forget_jobs(finished);
      return cardinality(finished) + sluice.call_off(live, 'deleted', null);
    when 'erase' then
      return sluice.erase_jobs(live, sluice.still_chosen(f, sluice.lock_finished(f.ids, f.states)));
    when 'retry' then
      finished := sluice.still_chosen(f, sluice.lock_finished(f.ids, array_remove(f.states, 'succeeded')));
      perform sluice.revive(finished);
      return cardinality(finished) + sluice.move(
        array(select id from sluice.job where id = any (waiting) and (state = 'scheduled' and attempts > 0) is true),
        statement_timestamp(), null);
    when 'run_now' then
      return sluice.move(
        array(select id from sluice.job where id = any (waiting) and (state = 'scheduled') is true),
        clock_timestamp(), null);
    when 'reschedule' then
      return sluice.move(waiting, new_time, null);
    when 'pause' then
      return sluice.move(array(select id from sluice.job where id = any (waiting) and state <> 'paused'), null, true);
    when 'resume' then
      return sluice.move(
        array(select id from sluice.job where id = any (waiting) and (state = 'paused') is true), null, false);
  end case;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.act(action text, ids bigint[], states text[], new_time timestamptz) returns integer
language sql as $$
  select sluice.act_on(row(ids, states, null, null, null, null, null, null, null)::sluice.job_filter, action, new_time)
$$;
