-- "create or replace" for a composite type: creates it, or adds the fields that it lacks at its end.
create or replace procedure sluice.define_type(name text, fields text)
language plpgsql as $$
declare
  whole_name constant text := regexp_replace('sluice.job', 'job$', name);
  field text;
begin
  if to_regtype(whole_name) is null then
    execute format('create type %s as ()', whole_name);
  end if;
  foreach field in array
    (string_to_array(fields, ','))[(select relnatts + 1 from pg_catalog.pg_class where oid = whole_name::regclass):]
  loop
    execute format('alter type %s add attribute %s', whole_name, field);
  end loop;
end $$;
