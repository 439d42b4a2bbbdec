-- A user's value is stored as text, or as jsonb if version 1 stored it. All of these are inlined.

-- Fails unless the public views will be able to show it. The engine has checked that it is JSON which jsonb
-- accepts, so all that is left to fail is an escape for a character that the database's encoding lacks.
create or replace function sluice.checked_json(written text) returns text
language sql stable as $$ select case when getdatabaseencoding() = 'UTF8' or written::jsonb is not null then written end $$;

create or replace function sluice.as_text(old jsonb, written text) returns text
language sql immutable as $$ select coalesce(old::text, written) $$;

create or replace function sluice.as_jsonb(old jsonb, written text) returns jsonb
language sql immutable as $$ select coalesce(old, written::jsonb) $$;

-- A view calls functions with its reader's rights, and a grant on the public views must be enough.
grant execute on function sluice.as_jsonb, sluice.as_text to public;
