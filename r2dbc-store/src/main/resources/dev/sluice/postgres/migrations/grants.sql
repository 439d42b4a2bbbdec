-- Whoever runs an upgrade, each role goes on working. What the upgrade has added gets the owner of the
-- table job, and the grants of an old object of its own kind that every writer needs.
do $$
declare
  old constant oid[] := nullif(current_setting('sluice_upgrade.old_objects', true), '');
  job constant pg_catalog.pg_class := (select c from pg_catalog.pg_class c where oid = 'sluice.job'::regclass);
  added record;
  given record;
begin
  for added in
    -- Tables come first, since their own sequences can change owner only with them.
    select c.relkind <> 'r' as later, k.kind, k.granted_as, c.oid::regclass::text as name, c.relowner as owner,
           (select relacl from pg_catalog.pg_class where oid = k.model::regclass) as grants
    from pg_catalog.pg_class c
    join (values ('r', 'table', 'table', 'sluice.job'), ('v', 'view', 'table', 'sluice.live_detail'),
                 ('S', 'sequence', 'sequence', 'sluice.job_id')) k(relkind, kind, granted_as, model)
      on k.relkind = c.relkind::text
    where c.relnamespace = job.relnamespace and c.oid <> all (old)
    union all
    select true, 'routine', 'routine', p.oid::regprocedure::text, p.proowner,
           (select coalesce(proacl, acldefault('f', proowner)) from pg_catalog.pg_proc
            where oid = 'sluice.insert_alike(text, text, integer, timestamptz, bigint, jsonb, text)'::regprocedure)
    from pg_catalog.pg_proc p
    where p.pronamespace = job.relnamespace and p.oid <> all (old)
    union all
    select true, 'type', null, t.oid::regtype::text, t.typowner, null
    from pg_catalog.pg_type t left join pg_catalog.pg_class c on c.oid = t.typrelid
    where t.typnamespace = job.relnamespace and t.oid <> all (old) and (t.typtype in ('e', 'd') or c.relkind = 'c')
    order by later
  loop
    if added.owner <> job.relowner then
      execute format('alter %s %s owner to %s', added.kind, added.name, job.relowner::regrole);
    end if;
    for given in select * from aclexplode(added.grants) where grantee <> job.relowner loop
      execute format('grant %s on %s %s to %s %s', given.privilege_type, added.granted_as, added.name,
                     case given.grantee when 0 then 'public' else given.grantee::regrole::text end,
                     case when given.is_grantable then 'with grant option' end);
    end loop;
  end loop;
  perform set_config('sluice_upgrade.old_objects', '', false);
end $$;
