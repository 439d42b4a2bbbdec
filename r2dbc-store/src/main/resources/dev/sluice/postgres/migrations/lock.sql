-- Takes every lock that the upgrade needs before it changes anything. Whoever comes later queues behind
-- a waiting lock, so it waits only briefly, gives back all that it has, and tries again.
do $$
declare
  give_up constant timestamptz := clock_timestamp() + interval '10 minutes';
  wanted regclass[] := array(
    select c.oid from pg_catalog.pg_class c
    where c.relnamespace = (select relnamespace from pg_catalog.pg_class where oid = 'sluice.job'::regclass)
      and c.relkind in ('r', 'v') and c.relname = any (array[{relations}]::name[])
    order by c.relkind desc, c.oid);
  next record;
  tries integer := 0;
begin
  loop
    begin
      -- This lock is in no reader's or writer's way, and a wait this long makes autovacuum yield.
      perform set_config('lock_timeout', (1000 + date_part('epoch', current_setting('deadlock_timeout')::interval) * 1000)::text, true);
      for next in select c.oid::regclass as name from pg_catalog.pg_class c where c.oid = any (wanted) and c.relkind = 'r' loop
        execute format('lock table %s in share update exclusive mode', next.name);
      end loop;

      perform set_config('lock_timeout', '100ms', true);
      for next in
        select w.name, c.relkind, c.relowner::regrole as owner
        from unnest(wanted) with ordinality w(name, place) join pg_catalog.pg_class c on c.oid = w.name
        order by w.place
      loop
        -- "lock table" on a view would lock all of its tables too. This changes nothing, and locks the view alone.
        execute case next.relkind when 'v' then format('alter view %s owner to %s', next.name, next.owner)
                                  else format('lock table %s', next.name) end;
      end loop;
      return;
    exception when lock_not_available or deadlock_detected then
      if clock_timestamp() > give_up then
        raise lock_not_available using message = format(
          'The upgrade has changed nothing: for 10 minutes it could not lock %s. End the long transactions in '
          'pg_stat_activity, perhaps a backup''s, and migrate again', next.name);
      end if;
      -- Its holder may have been waiting for one that was taken before it.
      wanted := next.name || array_remove(wanted, next.name);
      tries := tries + 1;
      perform pg_sleep(least(0.1 * tries, 2) * (0.5 + random()));
    end;
  end loop;
end $$;
