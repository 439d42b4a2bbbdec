-- Entries that no live process declares, while one runs cron; and those that were, until lately.
create or replace view sluice.orphaned_cron as
select c.name, c.orphaned_at, p.declared, p.lease
from sluice.cron c,
     lateral (select bool_or(c.name = any (crons)) as declared, max(lease) as lease
              from sluice.process where crons is not null and expires_at > clock_timestamp()) p
where not c.retired and (not p.declared or c.orphaned_at is not null);

-- It writes only what has changed, and never waits for a row that a caller has locked.
create or replace function sluice.declare_crons(documents jsonb) returns setof sluice.cron
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  entry sluice.cron;
begin
  for entry in select * from jsonb_populate_recordset(null::sluice.cron, documents) order by name loop
    insert into sluice.cron (name, schedule, description, enabled_by_default, last_tick)
    select entry.name, entry.schedule, entry.description, entry.enabled_by_default, clock_timestamp()
    where not exists (select from sluice.cron where name = entry.name)
    on conflict do nothing;
    update sluice.cron
    set schedule = entry.schedule, description = entry.description, enabled_by_default = entry.enabled_by_default,
        last_tick = case when enabled is null and entry.enabled_by_default and not enabled_by_default
                         then clock_timestamp() else last_tick end,
        orphaned_at = null, retired = false
    where name = (select name from sluice.cron
                  where name = entry.name
                    and (orphaned_at is not null
                         or (schedule, description, enabled_by_default)
                            <> (entry.schedule, entry.description, entry.enabled_by_default))
                  for update skip locked);
    return query select * from sluice.cron where name = entry.name;
  end loop;
end $$;

create or replace function sluice.enqueue_cron(entry text, document jsonb) returns void
language plpgsql as $$
declare
  stored record := sluice.insert_jobs(jsonb_build_array(document), null, entry);
begin
  update sluice.cron set last_run = clock_timestamp(), last_job_id = stored.ids[1]
  where name = entry and stored.refused_by[1] is null;
end $$;

-- The last tick is the fence, so a tick is enqueued once even if its job is long gone. A row that stays
-- locked reads as a lost race.
create or replace function sluice.advance_cron(entry text, last timestamptz, tick timestamptz, next timestamptz, document jsonb)
returns boolean
language plpgsql set lock_timeout = '200ms'
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  is_on boolean;
begin
  update sluice.cron set last_tick = tick, next_tick = next
  where name = entry and last_tick = last
  returning coalesce(enabled, enabled_by_default) into is_on;
  if is_on and document is not null then
    perform sluice.enqueue_cron(entry, document);
  end if;
  return is_on is not null;
exception when lock_not_available then
  return false;
end $$;

create or replace function sluice.run_requested_cron(entry text, document jsonb) returns boolean
language plpgsql set lock_timeout = '200ms'
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  update sluice.cron set requested = requested - 1 where name = entry and requested > 0;
  if not found then
    return false;
  end if;
  perform sluice.enqueue_cron(entry, document);
  return true;
exception when lock_not_available then
  return false;
end $$;

-- Turns an entry on or off or, given null, asks for one run.
create or replace function sluice.switch_cron(entry text, turn_on boolean) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  update sluice.cron
  set enabled = coalesce(turn_on, enabled), requested = requested + (turn_on is null)::integer,
      last_tick = case when turn_on and not coalesce(enabled, enabled_by_default)
                       then clock_timestamp() else last_tick end
  where name = entry and not retired;
  if not found then
    raise no_data_found using message = format(
      'There is no cron entry named "%s"; an entry exists once a worker that declares it has run', entry);
  end if;
  perform sluice.signal('c');
end $$;

create or replace function sluice.retire_crons() returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  entry record;
  waiting bigint[];
  locked bigint[];
begin
  for entry in select * from sluice.orphaned_cron loop
    perform from sluice.cron where name = entry.name and orphaned_at is not distinct from entry.orphaned_at
    for update skip locked;
    continue when not found;
    if entry.declared is not false or entry.orphaned_at is null then
      update sluice.cron set orphaned_at = case when not entry.declared then clock_timestamp() end
      where name = entry.name;
    elsif entry.orphaned_at + entry.lease <= clock_timestamp() then
      waiting := array(select id from sluice.job where cron = entry.name and owner is null);
      locked := array(select id from sluice.job where id = any (waiting) and owner is null for update skip locked);
      perform sluice.call_off(locked, 'cancelled', format('Its cron entry was removed: no process declares "%s"', entry.name));
      update sluice.cron set retired = true, requested = 0
      where name = entry.name and cardinality(locked) = cardinality(waiting);
    end if;
  end loop;
end $$;
