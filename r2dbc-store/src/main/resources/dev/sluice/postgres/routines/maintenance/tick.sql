-- Returns whether anything may have become ready, and the microseconds until there is more to do.
create or replace function sluice.tick(out changed boolean, out next bigint)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moment timestamptz := clock_timestamp();
  promoted integer := sluice.promote();
  keys text[];
  expired integer;
  due timestamptz;
begin
  changed := promoted > 0;
  with slots as (
    delete from sluice.slot where ctid = any (array(
      select ctid from sluice.slot where expires_at <= moment - interval '1 second' limit 2000 for update skip locked))
    returning 1)
  select count(*) into expired from slots;
  expired := greatest(expired, sluice.expire_tickets());

  if exists (select from sluice.alarm where due_at <= moment) then
    perform sluice.lock_ties();
    keys := array(select key from sluice.alarm where due_at <= moment order by due_at limit 1000);
    delete from sluice.alarm where key = any (keys);
    changed := sluice.wake(keys) > 0 or changed;
  end if;
  if exists (select from sluice.chore where due_at <= moment) then
    -- A chore that only puts itself off again, for a lock, is no change.
    perform sluice.do_chores();
    changed := changed or not exists (select from sluice.chore where due_at > clock_timestamp());
  end if;

  due := (select run_at from sluice.job where state = 'scheduled' order by run_at, id limit 1);
  if due <= moment and promoted < 2000 then
    -- It is locked. Its holder may roll back, which sends no signal.
    due := least(moment + interval '250 ms',
                 (select run_at from sluice.job where state = 'scheduled' and run_at > moment order by run_at, id limit 1));
  end if;
  due := least(due, (select due_at from sluice.alarm order by due_at limit 1), (select min(due_at) from sluice.chore),
               case when expired = 2000 then moment end);
  next := sluice.micros(due) - sluice.micros(clock_timestamp());
end $$;
