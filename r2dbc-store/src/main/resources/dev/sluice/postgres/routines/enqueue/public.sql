-- Public.
create or replace function sluice.enqueue(
  type text, args jsonb default '{}', queue text default 'default', priority integer default 0,
  run_at timestamptz default null
) returns bigint
language plpgsql as $$
begin
  if type is null or type ~ '^\s*$' or length(type) > 200 or type ~ '[\x01-\x1f\x7f-\x9f]' then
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
  return sluice.insert_alike(type, queue, priority, run_at, 0, null, coalesce(args, '{}')::text)::bigint;
end $$;
