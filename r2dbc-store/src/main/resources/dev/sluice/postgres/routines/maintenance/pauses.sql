create or replace function sluice.write_pause(prefix text, pause_scope text, pause_name text, in_force boolean, pause_reason text)
returns void
language plpgsql as $$
begin
  if prefix = '' and in_force then
    insert into sluice.pause (scope, name, reason) values (pause_scope, pause_name, pause_reason)
    on conflict (scope, name) do update set reason = excluded.reason, prefixes = null;
  elsif prefix = '' then
    delete from sluice.pause where scope = pause_scope and name = pause_name;
  else
    insert into sluice.pause as p (scope, name, reason, prefixes)
    select pause_scope, pause_name, pause_reason, '{}' where in_force
    on conflict (scope, name) do update set reason = p.reason;  -- Which locks it.
    update sluice.pause p
    set prefixes = coalesce(prefixes, jsonb_build_object('', sluice.pause_in(p, '')))
                   || jsonb_build_object(prefix, case when in_force then jsonb_build_object(
                        'reason', pause_reason,
                        'since', coalesce(sluice.pause_in(p, prefix) -> 'since', to_jsonb(clock_timestamp()))) end)
    where scope = pause_scope and name = pause_name;
    delete from sluice.pause
    where scope = pause_scope and name = pause_name and not jsonb_path_exists(prefixes, '$.*.since');
  end if;
end $$;

-- Sets or lifts a pause or fuse in the queues with this prefix, or given none in all of them.
-- Either may change who is first in a line, so the lines are swept.
create or replace function sluice.set_pause_in(prefix text, pause_scope text, pause_name text, in_force boolean, pause_reason text)
returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  names text[] := array[pause_name];
  last_key text := '';
  keys text[];
begin
  if pause_scope in ('type', 'fuse') then
    perform pg_advisory_xact_lock_shared(sluice.names_lock());
    names := sluice.names_of(pause_name);
  end if;
  perform sluice.write_pause(prefix, pause_scope, name, in_force, pause_reason) from unnest(names) name;
  loop
    keys := sluice.line_keys(last_key);
    exit when keys is null;
    perform sluice.leave_chore(keys => keys);
    last_key := keys[cardinality(keys)];
  end loop;
  perform sluice.signal('*');
end $$;

create or replace function sluice.set_pause(pause_scope text, pause_name text, in_force boolean, pause_reason text)
returns void
language sql as $$ select sluice.set_pause_in('', pause_scope, pause_name, in_force, pause_reason) $$;

-- Without a prefix, a pause that holds in several environments is listed once, as it was first set.
create or replace function sluice.pauses_in(prefix text, scopes text[])
returns table (scope text, name text, since timestamptz, reason text)
language sql stable as $$
  select scope, name collate "default", (own ->> 'since')::timestamptz, own ->> 'reason'
  from sluice.pause p,
       coalesce(sluice.pause_in(p, prefix),
                (select value from jsonb_each(prefixes) where prefix = '' and value <> 'null'
                 order by (value ->> 'since')::timestamptz limit 1)) own
  where scope = any (scopes) and own is not null and (scope <> 'queue' or starts_with(name, prefix))
  order by p.scope, p.name
$$;
