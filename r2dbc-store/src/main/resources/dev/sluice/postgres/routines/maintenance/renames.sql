-- A type and the names that it once had share their pauses and fuses, each of which has a row for every name.

-- This name, and the others of its type.
create or replace function sluice.names_of(type_name text) returns text[]
language plpgsql stable as $$
begin
  return array(
    select type_name collate "C"
    union
    select unnest(array[type, former]) from sluice.former_name
    where type in (select type from sluice.former_name where type_name collate "C" in (type, former))
    order by 1);
end $$;

-- Whoever changes a type's pause shares this lock, so that a new name misses no pause that is about to commit.
create or replace function sluice.names_lock() returns bigint
language sql immutable as $$ select hashtextextended({channel}, 16) $$;

-- Records the former names of the types that a process handles, given as an object from each to its type.
create or replace function sluice.declare_former_names(types text[], type_by_former jsonb) returns void
language plpgsql as $$
begin
  -- A process of 0.1.0 says nothing, and a name that is itself a former one here keeps those that it had.
  delete from sluice.former_name
  where type = any (types) and not type_by_former ? type and (type_by_former ->> former) is distinct from type;
  if exists (select value collate "C", key collate "C" from jsonb_each_text(type_by_former)
             except select type, former from sluice.former_name) then
    perform pg_advisory_xact_lock(sluice.names_lock());
    insert into sluice.former_name select value, key from jsonb_each_text(type_by_former) on conflict do nothing;
    insert into sluice.pause (scope, name, reason, since, prefixes)
    select p.scope, other, p.reason, p.since, p.prefixes
    from sluice.pause p, unnest(sluice.names_of(p.name)) other
    where p.scope in ('type', 'fuse') and other <> p.name order by p.since
    on conflict do nothing;
  end if;
end $$;
