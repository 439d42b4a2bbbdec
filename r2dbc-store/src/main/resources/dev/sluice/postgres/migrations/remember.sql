-- Notes what the schema holds before the upgrade, for grants.sql. The note is the session's, so that
-- it outlasts a tool that commits between statements.
do $$
declare
  home constant oid := (select relnamespace from pg_catalog.pg_class where oid = 'sluice.job'::regclass);
begin
  perform set_config('sluice_upgrade.old_objects', array(
    select oid from pg_catalog.pg_class where relnamespace = home
    union all select oid from pg_catalog.pg_proc where pronamespace = home
    union all select oid from pg_catalog.pg_type where typnamespace = home)::text, false);
end $$;
