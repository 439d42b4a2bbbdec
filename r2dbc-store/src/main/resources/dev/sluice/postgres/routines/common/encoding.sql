-- Whether the database's encoding has this character. It reads no table.
create or replace function sluice.can_store(utf8 bytea) returns boolean
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return convert_from(utf8, 'UTF8') is not null;
exception when untranslatable_character then
  return false;
end $$;
