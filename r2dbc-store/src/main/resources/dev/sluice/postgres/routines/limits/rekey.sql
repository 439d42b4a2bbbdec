-- Gives unclaimed jobs the keys that a worker computed, and returns the keys whose lines they left.
-- Needs the ties lock.
create or replace function sluice.rekey(documents jsonb) returns text[]
language plpgsql as $$
declare
  prefixed constant jsonb := sluice.prefix_keys(sluice.withhold_encrypted(documents));
  left_lines text[];
begin
  with fresh as materialized (
    select d.*, old.blocked_on, old.limit_keys as old_keys
    from jsonb_to_recordset(prefixed)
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
  perform sluice.order_rekeyed(documents);
  return left_lines;
end $$;

-- Wakes the front of these keys' lines where it was parked under another declaration of its limits, so
-- that a claim rekeys it. That claim calls this again for the next jobs. Needs the ties lock.
create or replace function sluice.wake_outdated(keys text[], types text[], versions integer[]) returns void
language plpgsql as $$
declare
  woken bigint[];
begin
  woken := array(
    select outdated.id
    from unnest(keys) key, sluice.line_kinds(key) k,
         lateral (select versions[array_position(types, k.type collate "default")] as version) declared,
         lateral (select limit_version from sluice.kind_in_line(key, k.queue, k.type)
                  where (state = 'blocked') is true limit 1) first,
         lateral (select id, limit_version from sluice.kind_in_line(key, k.queue, k.type)
                  where (state = 'blocked') is true and first.limit_version <> declared.version
                  limit greatest(1, 500 / cardinality(keys))) outdated
    where outdated.limit_version <> declared.version);
  if cardinality(woken) > 0 then
    woken := array(select id from sluice.job where id = any (woken) and (state = 'blocked') is true for update skip locked);
    update sluice.job set state = 'ready' where id = any (woken);
    perform sluice.announce(woken);
  end if;
end $$;
