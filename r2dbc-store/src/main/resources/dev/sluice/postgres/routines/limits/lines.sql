-- Jobs that a running limit or a throttle has turned away wait in the line of its key.

-- One lock orders everything that ties jobs together: slots, lines, tallies and steps. Only workers
-- take it, and its holder never waits for a row, so no caller's transaction can stall it. Jobs
-- without ties never meet it.
create or replace function sluice.lock_ties() returns void
language sql as $$ select pg_advisory_xact_lock(hashtextextended({channel}, 1)) $$;

-- Notes when each throttle among these keys next opens, if jobs stand in its line.
create or replace function sluice.set_alarms(keys text[]) returns void
language plpgsql as $$
declare
  first_due timestamptz;
begin
  with rung as (
    insert into sluice.alarm as a
    select k.key, oldest.leaves_at
    from (select distinct unnest(keys) collate "C" as key) k,
         sluice.newest_start(k.key),
         lateral (select sluice.line_period(limit_keys, limit_windows, blocked_on) as period
                  from sluice.line(k.key, '{}') where (state = 'blocked') is true limit 1) first,
         sluice.oldest_start(k.key, first.period, transaction_timestamp()) oldest
    on conflict (key) do update set due_at = excluded.due_at where a.due_at > excluded.due_at
    returning due_at)
  select min(due_at) into first_due from rung;
  if first_due is not null then
    perform sluice.signal_due(first_due);
  end if;
end $$;

-- Makes ready the blocked jobs that these keys have room for, and returns how many. A job that a
-- caller has locked is tried again shortly. Needs the ties lock.
create or replace function sluice.wake(keys text[]) returns integer
language plpgsql as $$
declare
  due bigint[];
  woken bigint[];
begin
  due := array(select id from sluice.line_fronts(keys, '{}') where blocked);
  if cardinality(due) > 0 then
    woken := array(select id from sluice.job where id = any (due) and (state = 'blocked') is true
                   for update skip locked);
    update sluice.job set state = 'ready' where id = any (woken);
    perform sluice.announce(woken);
    if cardinality(woken) < cardinality(due) then
      perform sluice.leave_chore(later => true, keys => array(
        select distinct blocked_on from sluice.job where id = any (due) and (state = 'blocked') is true));
    end if;
  end if;
  if exists (select from sluice.slot where expires_at > transaction_timestamp()) then
    perform sluice.set_alarms(keys);
  end if;
  return coalesce(cardinality(woken), 0);
end $$;

-- The next keys that have a line, or null.
create or replace function sluice.next_line_keys(after_key text, at_most integer) returns text[]
language plpgsql as $$
begin
  return (
    with recursive line(key) as (
      (select blocked_on from sluice.job where blocked_on > after_key order by blocked_on limit 1)
      union all
      select (select blocked_on from sluice.job where blocked_on > line.key order by blocked_on limit 1)
      from line where key is not null)
    select array_agg(key) from (select key from line where key is not null limit at_most) k);
end $$;

-- The next 1,000 of them.
create or replace function sluice.line_keys(after_key text) returns text[]
language sql as $$ select sluice.next_line_keys(after_key, 1000) $$;

-- Wakes the lines of the next keys, and their jobs whose limits this process declares otherwise. Returns
-- the last key if there may be more, and a digest of who serves what, since a change to that can free any line.
create or replace function sluice.sweep_lines(
  after_key text, at_most integer, types text[], versions integer[], out last_key text, out servers text
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  keys text[] := sluice.next_line_keys(after_key, at_most);
begin
  servers := (select md5(coalesce(string_agg(id || queues::text, '' order by id), ''))
              from sluice.process where expires_at > clock_timestamp());
  if keys is not null then
    perform sluice.lock_ties();
    perform sluice.wake_outdated(keys, types, versions);
    perform sluice.wake(keys);
  end if;
  last_key := keys[at_most];
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.sweep(after_key text) returns text
language sql as $$ select last_key from sluice.sweep_lines(after_key, 1000, '{}', '{}') $$;
