-- Gives unclaimed jobs the keys that a worker computed, and returns the keys whose lines they left.
-- Needs the ties lock.
create or replace function sluice.rekey(documents jsonb) returns text[]
language plpgsql as $$
declare
  left_lines text[];
begin
  with fresh as materialized (
    select d.*, old.blocked_on, old.limit_keys as old_keys
    from jsonb_to_recordset(documents)
           d(id bigint, limit_version integer, limit_keys text[], limit_maxes integer[], limit_windows bigint[]),
         lateral (select blocked_on, limit_keys from sluice.job j
                  where j.id = d.id and j.owner is null
                    and (j.state = 'ready' and j.limit_version is distinct from d.limit_version
                         -- Its keys could not be computed at first, and its attempt has handed it back.
                         or j.limit_keys is null and d.limit_keys is not null) is true
                  for update skip locked) old
  ), changed as (
    update sluice.job j
    set limit_version = f.limit_version, limit_keys = f.limit_keys, limit_maxes = f.limit_maxes,
        limit_windows = f.limit_windows,
        blocked_on = case when f.blocked_on = any (f.limit_keys) then f.blocked_on end,
        blocked_max = f.limit_maxes[array_position(f.limit_keys, f.blocked_on collate "default")]
    from fresh f where j.id = any (array[f.id]))
  select array_agg(distinct key) into left_lines from fresh, unnest(old_keys) key where blocked_on is not null;
  return left_lines;
end $$;
