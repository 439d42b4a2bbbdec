-- Stored schedules. A worker takes those that are due, works out their ticks, and fires them together. It
-- never waits for a row, so an open transaction that has changed one schedule holds up no other.

-- A declared entry outranks a stored one of its name, which stands by until that has left the list.
create or replace function sluice.is_declared(entry text) returns boolean
language plpgsql stable as $$
begin
  return exists (select from sluice.cron where name = entry and not retired)
      or entry <> sluice.bare_name(entry) and not exists (select from sluice.cron where name = entry)
         and exists (select from sluice.cron where name = sluice.shared_row(entry) and not retired);
end $$;

-- With no document, it changes only the timing of a schedule that exists. A refusal is an answer and not an
-- error, which would abort the caller's transaction.
create or replace function sluice.put_schedule(entry text, timing text, start timestamptz, first timestamptz, document jsonb)
returns text
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  stored sluice.schedule;
begin
  if sluice.is_declared(entry) then
    return 'DECLARED';
  end if;
  loop
    if document is not null then
      insert into sluice.schedule (name, prefix, version, schedule, job, last_tick, next_tick, look_at)
      values (entry, coalesce(sluice.prefix_in(entry), ''), nextval('sluice.schedule_version'), timing, document,
              start, first, first)
      on conflict do nothing;
      exit when found;
    end if;
    select * into stored from sluice.schedule where name = entry for update;
    if not found then
      continue when document is not null;  -- It was removed in between.
      return 'UNKNOWN';
    elsif stored.schedule = timing and stored.job = coalesce(document, stored.job) then
      return 'DONE';
    elsif stored.schedule <> timing then
      stored.last_tick := greatest(stored.last_tick, start);
      stored.next_tick := first;
    end if;
    update sluice.schedule
    set version = nextval('sluice.schedule_version'), schedule = timing, job = coalesce(document, job),
        last_tick = stored.last_tick, next_tick = stored.next_tick,
        look_at = least(look_at, case when enabled then stored.next_tick end)
    where name = entry;
    exit;
  end loop;
  perform sluice.signal('c');
  return 'DONE';
end $$;

create or replace function sluice.remove_schedule(entry text) returns text
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  delete from sluice.schedule where name = entry;
  return case when found then 'DONE' when sluice.is_declared(entry) then 'DECLARED' else 'UNKNOWN' end;
end $$;

-- Turns a schedule on or off or, given null, asks for one run. Returns whether there is one.
create or replace function sluice.switch_schedule(entry text, turn_on boolean) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  update sluice.schedule
  set version = nextval('sluice.schedule_version'), look_at = clock_timestamp(),
      enabled = coalesce(turn_on, enabled), requested = requested + (turn_on is null)::integer,
      last_tick = case when turn_on and not enabled then clock_timestamp() else last_tick end,
      next_tick = case when turn_on and not enabled then null else next_tick end
  where name = entry and not sluice.is_declared(entry);
  if not found then
    return false;
  end if;
  perform sluice.signal('c');
  return true;
end $$;

-- Takes the schedules that are due, and keeps them from other workers for a while.
create or replace function sluice.take_schedules(environment text, most integer, hold_micros bigint)
returns setof sluice.schedule
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment constant timestamptz := clock_timestamp();
  due constant text[] := array(select name from sluice.schedule where prefix = environment and look_at <= moment
                               order by look_at limit most for update skip locked);
begin
  return query update sluice.schedule set look_at = moment + sluice.span(hold_micros) where name = any (due) returning *;
end $$;

-- Microseconds until take_schedules has work. What was due before this statement is locked, and is tried again
-- in a second.
create or replace function sluice.until_schedules(environment text) returns bigint
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment constant timestamptz := statement_timestamp();
begin
  return sluice.micros(least(
           (select look_at from sluice.schedule where prefix = environment and look_at > moment order by look_at limit 1),
           (select moment + interval '1 s' from sluice.schedule where prefix = environment and look_at <= moment limit 1)))
         - sluice.micros(clock_timestamp());
end $$;

-- Moves each schedule on that is still at its version, and enqueues its job. A tick gives the job's options, or
-- a whole other job, or neither if it is skipped. Returns false, and does nothing, if an open transaction holds
-- the key of one of the jobs.
create or replace function sluice.fire_schedules(ticks jsonb) returns boolean
language plpgsql set lock_timeout = '200ms'
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  options constant text[] := '{queue, priority, labels, meta, paused, delay, run_at}';
  moment constant timestamptz := clock_timestamp();
  won jsonb[];
  names text[];
  documents jsonb;
  ids bigint[];
  replaced boolean[];
  refused_by text[];
begin
  select array_agg(tick order by document is null, n), array_agg(name order by n) filter (where document is not null),
         jsonb_agg(document order by n) filter (where document is not null)
  into won, names, documents
  from jsonb_array_elements(ticks) with ordinality t(tick, n),
       lateral (select name, case when not sluice.is_declared(name)
                                  then coalesce(tick -> 'job', job - options || (tick -> 'options')) end as document
                from sluice.schedule where name = tick ->> 'name' and version = (tick ->> 'version')::bigint
                for update skip locked) s;

  if documents is not null then
    select o.ids, o.replaced, o.refused_by into ids, replaced, refused_by from sluice.offer_jobs(documents, null, null, null) o;
    if ids is null then
      raise lock_not_available;
    end if;
    update sluice.job j set cron = sluice.bare_name(e.name)
    from unnest(ids, names, replaced, refused_by) e(id, name, replaced, refused_by)
    where j.id = any (array[e.id]) and not e.replaced and e.refused_by is null;
  end if;

  -- The ticks with a job come first, so each meets its own id.
  update sluice.schedule s
  set version = nextval('sluice.schedule_version'), requested = s.requested - t.requests,
      last_tick = t.tick, next_tick = t.next,
      look_at = case when s.requested > t.requests then moment when s.enabled then t.next end,
      last_run = case when w.id is not null and w.refused_by is null then moment else s.last_run end,
      last_job_id = case when w.id is not null and w.refused_by is null then w.id else s.last_job_id end
  from unnest(won, ids, refused_by) w(tick, id, refused_by),
       jsonb_to_record(w.tick) t(name text, tick timestamptz, next timestamptz, requests integer)
  where s.name = any (array[t.name]);
  return true;
exception when lock_not_available then
  return false;
end $$;

-- One page of the stored schedules whose names hold the text, in any case. An environment's names are all
-- between "[prefix]:" and "[prefix];".
create or replace function sluice.page_of_schedules(environment text, containing text, after text, most integer)
returns setof sluice.schedule
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  start constant text := sluice.prefixed(environment, '');
  wanted constant text := lower(containing);
begin
  if environment = '' then
    return query select * from sluice.schedule
      where name > after and strpos(lower(name collate "default"), wanted) > 0 order by name limit most;
  else
    return query select * from sluice.schedule
      where name > start || after and name < left(start, -1) || ';'
        and strpos(lower(substr(name, length(start) + 1) collate "default"), wanted) > 0
      order by name limit most;
  end if;
end $$;
