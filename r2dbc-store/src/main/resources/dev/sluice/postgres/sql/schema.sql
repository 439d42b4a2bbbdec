-- name: schema.exists
-- Not to_regclass, whose cache can miss what committed while this transaction waited for the lock.
select exists (
  select
  from pg_catalog.pg_class c
  join pg_catalog.pg_namespace n on n.oid = c.relnamespace
  where n.nspname = $1::name and c.relname = 'migration'
)

-- name: schema.version
select coalesce(max(version), 0), coalesce(max(oldest_library), 0) from sluice.migration

-- name: schema.lock
select pg_advisory_xact_lock(hashtextextended({channel} || ' migration', 0))
