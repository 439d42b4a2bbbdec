-- A running job's owner reads and writes its journal here. A shared lock on the job keeps it from changing
-- hands meanwhile. The calls that many jobs share never wait for that lock, and answer 'locked' instead.

create or replace function sluice.why_not_held(own_id bigint, job_claim integer, job_owner bigint) returns text
language sql stable as $$
  select coalesce((select 'locked' from sluice.job where id = own_id and claim = job_claim and owner = job_owner), 'lost')
$$;

-- The hot path: finished steps of many jobs, as parallel lists. U+001F separates the names, and the values, of
-- which an empty one is none. It may be repeated. Returns each one's status, or null if all were written.
create or replace function sluice.record_runs(
  owners bigint[], ids bigint[], claims integer[], positions integer[], durations bigint[], names text, results text
) returns text[]
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment constant timestamptz := clock_timestamp();
  written bigint[];
begin
  with held as materialized (
    select r.*
    from unnest(owners, ids, claims, positions, durations, string_to_array(names collate "C", E'\x1f'),
                string_to_array(results collate "C", E'\x1f', ''))
           with ordinality r(owner, id, claim, position, duration, name, value, n),
         lateral (select from sluice.job j where j.id = r.id and j.claim = r.claim and j.owner = r.owner
                  for share skip locked) j
  ), stored as (
    insert into sluice.journal (job_id, started_at, ended_at, position, turn, kind, name, value)
    select id, moment - sluice.span(duration), moment, position, position, 'run', name, value from held
    on conflict do nothing
  )
  select array_agg(n) into written from held;
  if cardinality(written) = cardinality(ids) then
    return null;
  end if;
  return array(select case when n = any (written) then 'held' else sluice.why_not_held(id, claim, owner) end
               from unnest(owners, ids, claims) with ordinality r(owner, id, claim, n));
end $$;

-- One finished step, perhaps in the handler's transaction. Returns 'held', 'lost' or 'repeated'.
create or replace function sluice.record_run(
  job_owner bigint, own_id bigint, job_claim integer, place integer, duration bigint, step text, result text
) returns text
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment constant timestamptz := clock_timestamp();
begin
  perform sluice.bound_idleness(least(date_part('epoch', lease) * 800, 2e9)::integer) from sluice.process where id = job_owner;
  perform from sluice.job where id = own_id and claim = job_claim and owner = job_owner for share;
  if not found then
    return 'lost';
  end if;
  insert into sluice.journal (job_id, started_at, ended_at, position, turn, kind, name, value)
  values (own_id, moment - sluice.span(duration), moment, place, place, 'run', step, result)
  on conflict do nothing;
  return case when found then 'held' else 'repeated' end;
end $$;

-- Whether a transaction that has written one of the job's entries may still be open.
create or replace function sluice.is_job_locked(own_id bigint) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  perform from sluice.job where id = own_id and owner is not null for update skip locked;
  return not found and exists (select from sluice.job where id = own_id and owner is not null);
end $$;

-- Takes the place of a signal that has not come. It leaves the wait open if a transaction is sending that signal.
create or replace function sluice.time_out(own_id bigint, signal_name text, due timestamptz) returns void
language plpgsql set lock_timeout = 1 as $$
begin
  insert into sluice.sent_signal (job_id, sent_at, name) values (own_id, due, signal_name) on conflict do nothing;
exception when lock_not_available then
  return;
end $$;

-- Ends those of these open entries, of locked jobs, that are due or have their answer, and returns whether any
-- was a timeout. A new entry takes its turn at its own position, and the others after all that their job has.
create or replace function sluice.end_waits(waits sluice.journal[], are_new boolean) returns boolean
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
  timed_out boolean;
begin
  perform sluice.time_out(job_id, name, due_at) from unnest(waits) e
  where case when kind = 'signal' and due_at <= moment then not exists (select from sluice.answer_to(e)) end;
  timed_out := found;
  with ended as materialized (
    select e.job_id, e.name, e.position, a.value, a.error, greatest(coalesce(a.given_at, e.due_at), e.started_at) as ended_at
    from unnest(waits) e left join lateral sluice.answer_to(e) a on true
    where a.given_at is not null or e.kind = 'sleep' and e.due_at <= moment
  ), turns as materialized (
    select job_id, name, value, error, ended_at,
           case when are_new then position
                else max(last_turn) over (partition by job_id)
                       + row_number() over (partition by job_id order by ended_at, position) end as turn
    from (select *, case when not are_new and row_number() over (partition by job_id) = 1 then
                      (select max(greatest(position, turn)) from sluice.journal where job_id = ended.job_id) end as last_turn
          from ended) numbered
  )
  update sluice.journal e set ended_at = t.ended_at, turn = t.turn, value = t.value, error = t.error
  from turns t where e.job_id = any (array[t.job_id]) and e.name = t.name;
  return timed_out;
end $$;

-- What an owner is told about its nth request: a row for each entry, or one with none.
call sluice.define_type('journal_reply', '
  n bigint, status text, entry sluice.journal, replaced boolean, refused_by text, holder bigint
');

-- The journals of jobs that run again, with each wait ended that can be.
create or replace function sluice.open_journals(owners bigint[], ids bigint[], claims integer[])
returns setof sluice.journal_reply
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  held constant bigint[] := array(
    select r.n from unnest(owners, ids, claims) with ordinality r(owner, id, claim, n),
         lateral (select from sluice.job j where j.id = r.id and j.claim = r.claim and j.owner = r.owner
                  for share skip locked) j);
begin
  if not sluice.end_waits(array(select e from sluice.journal e
                                where job_id = any (array(select ids[n] from unnest(held) n)) and ended_at is null), false) then
    -- What a crash took of this would be worked out again, and the handler's next entry makes it last.
    perform set_config('synchronous_commit', 'off', true);
  end if;
  return query
  select r.n, case when r.n = any (held) then 'held' else sluice.why_not_held(r.id, r.claim, r.owner) end,
         stored.e, null::boolean, null::text, null::bigint
  from unnest(owners, ids, claims) with ordinality r(owner, id, claim, n)
  left join lateral (select e from sluice.journal e where job_id = r.id and r.n = any (held) offset 0) stored on true;
end $$;

-- A wait to begin. A delay is in microseconds, and a child is a new_job.
call sluice.define_type('new_wait', '
  owner bigint, id bigint, claim integer, position integer, kind text, name text, due_at timestamptz, delay bigint, child jsonb
');

-- Stores waits with their children, and ends those that can be at once. It may be repeated. A child that a
-- limit refuses leaves no entry.
create or replace function sluice.begin_waits(documents jsonb) returns setof sluice.journal_reply
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment constant timestamptz := clock_timestamp();
  waits constant sluice.new_wait[] := array(
    select jsonb_populate_record(null::sluice.new_wait, d) from jsonb_array_elements(documents) d);
  held constant bigint[] := array(
    select w.ordinality from unnest(waits) with ordinality w,
         lateral (select from sluice.job j where j.id = w.id and j.claim = w.claim and j.owner = w.owner
                  for share skip locked) j);
  calls bigint[];
  children jsonb;
  child_ids bigint[];
  replaced boolean[];
  refused_by text[];
  begun sluice.journal[];
begin
  select array_agg(ordinality order by ordinality), jsonb_agg(child order by ordinality) into calls, children
  from unnest(waits) with ordinality w
  where case when child is not null and ordinality = any (held)
             then not exists (select from sluice.entries_named(id, array[name])) end;
  if calls is not null then
    select * into child_ids, replaced, refused_by from sluice.insert_jobs(children, null, null);
    update sluice.job set ticketed = true
    where id = any (array(select id from unnest(child_ids, refused_by) c(id, key) where key is null)) and ticketed is null;
  end if;

  with stored as (
    insert into sluice.journal as e (job_id, started_at, due_at, child_id, position, kind, name)
    select id, moment, coalesce(due_at, moment + sluice.span(delay)), child_ids[array_position(calls, ordinality)],
           position, kind, name
    from unnest(waits) with ordinality
    where ordinality = any (held) and refused_by[array_position(calls, ordinality)] is null
    on conflict do nothing
    returning e)
  select array_agg(e) into begun from stored;
  perform sluice.end_waits(begun, true);

  return query
  select w.ordinality, case when w.ordinality = any (held) then 'held' else sluice.why_not_held(w.id, w.claim, w.owner) end,
         (select e from sluice.journal e where job_id = w.id and name = w.name collate "C"),
         replaced[call], refused_by[call], child_ids[call]
  from unnest(waits) with ordinality w, array_position(calls, w.ordinality) call;
end $$;

create or replace function sluice.journal_of(own_id bigint) returns setof sluice.journal
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query select * from sluice.journal where job_id = own_id order by position;
end $$;

-- The job that called this one; the first of them, if a replacing limit gave it several.
create or replace function sluice.parent_of(child bigint) returns bigint
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return (select min(job_id + 0) from sluice.journal where child_id = child);
end $$;
