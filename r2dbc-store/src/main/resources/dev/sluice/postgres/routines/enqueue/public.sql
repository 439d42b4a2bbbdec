-- Public. It runs with its caller's rights if those reach the tables, and otherwise with the owner's.
create or replace function sluice.enqueue(
  type text, args jsonb default '{}', queue text default 'default', priority integer default 0,
  run_at timestamptz default null
) returns bigint
language plpgsql as $$
begin
  if not (has_any_column_privilege('sluice.job'::regclass, 'insert')
          and has_any_column_privilege('sluice.job'::regclass, 'select')
          and has_sequence_privilege('sluice.job_id'::regclass, 'usage, update')) then
    return sluice.enqueue_as_owner(type, args, queue, priority, run_at);
  elsif type is null or type ~ '^\s*$' or length(type) > 200 or type ~ '[\x01-\x1f\x7f-\x9f]' then
    raise invalid_parameter_value using
      message = 'A job''s type needs a name of 1 to 200 characters, with no control character';
  elsif queue is null or length(queue) not between 1 and 200
        or queue ~ '[\x01-\x1f\x7f-\x9f,;:*]|^[-+\s]|\s$' then
    raise invalid_parameter_value using
      message = 'A queue needs a name of 1 to 200 characters, with no control character, none of , ; : *, no leading + or -, and no space at either end';
  elsif priority is null then
    raise invalid_parameter_value using message = 'A job''s priority is null; leave it out, or give a number';
  elsif run_at not between '0001-01-01 00:00+00' and '9999-12-31 00:00+00' then
    raise invalid_parameter_value using message = 'A job''s time must be in the years 1 to 9999';
  elsif octet_length(args::text) > 16 * 1024 * 1024 then
    raise invalid_parameter_value using message = 'A job''s arguments may take up to 16 MB; store the data elsewhere and pass its id';
  end if;
  return sluice.insert_one(type, queue, priority, run_at, 0, null, null, coalesce(args, '{}')::text);
end $$;

-- Anyone may call this, so it admits only a role that was granted enqueue by name. The execute that
-- PUBLIC has by default stays, since roles with rights on the tables have always relied on it.
create or replace function sluice.enqueue_as_owner(
  type text, args jsonb, queue text, priority integer, run_at timestamptz
) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
  caller constant name := coalesce(nullif(current_setting('role'), 'none'), session_user);
begin
  if not exists (select from pg_proc p, aclexplode(p.proacl) given
                 where p.oid = 'sluice.enqueue'::regproc
                   and case when given.grantee <> 0 then pg_has_role(caller, given.grantee, 'usage') end) then
    raise insufficient_privilege using message = format(
      'permission denied to enqueue. The schema''s owner can allow it: grant execute on function %s to %I',
      'sluice.enqueue'::regproc, caller);
  end if;
  return sluice.enqueue(type, args, queue, priority, run_at);
end $$;
