-- The engine encrypts and decrypts. Such a job has "encrypted" in its meta, and always a limit_version.

create or replace function sluice.is_sealed(value text) returns boolean
language sql immutable as $$ select starts_with(value, '{"$encrypted":') $$;

-- A job that was stored before its type was encrypted may have an encrypted checkpoint.
create or replace function sluice.needs_keys(meta jsonb, checkpoint text) returns boolean
language sql immutable as $$ select (meta ? 'encrypted' or sluice.is_sealed(checkpoint)) is true $$;

-- As the engine's EncryptionRecords describes.
create or replace function sluice.keep_digest_key(fingerprints text[], copies text[], same text) returns text
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  oldest sluice.digest_key;
begin
  perform pg_advisory_xact_lock(hashtextextended({channel}, 17));
  select * into oldest from sluice.digest_key where fingerprint = any (fingerprints) order by since, fingerprint limit 1;
  if not found or oldest.sealed = same and cardinality(fingerprints) >
       (select count(*) from sluice.digest_key where fingerprint = any (fingerprints) and since = oldest.since) then
    insert into sluice.digest_key as k
    select *, coalesce(oldest.since, statement_timestamp()) from unnest(fingerprints, copies)
    on conflict (fingerprint) do update set sealed = excluded.sealed, since = excluded.since where k.since <> excluded.since;
  end if;
  return coalesce(oldest.sealed, copies[1]);
end $$;

-- A node of 0.1.0 would take an encrypted job's stored form for its arguments. It must give such a job its own
-- limits before it can claim it, so the job is put off here instead. Returns the documents of the other jobs.
create or replace function sluice.withhold_encrypted(documents jsonb) returns jsonb
language plpgsql as $$
declare
  withheld bigint[];
  locked bigint[];
  lines text[];
begin
  if documents @> '[{"decrypts": true}]' then
    return documents;
  end if;
  withheld := array(select id from sluice.job
                    where id = any (array(select d.id from jsonb_to_recordset(documents) d(id bigint)))
                      and sluice.needs_keys(meta, checkpoint_text));
  if cardinality(withheld) = 0 then
    return documents;
  end if;
  locked := array(select id from sluice.job where id = any (withheld) and (state = 'ready' and owner is null) is true
                  for update skip locked);
  lines := array(select distinct unnest(limit_keys) from sluice.job where id = any (locked) and (blocked_on is not null) is true);
  update sluice.job set state = 'scheduled', run_at = clock_timestamp() + interval '5 seconds', blocked_on = null
  where id = any (locked);
  perform sluice.announce(locked);
  perform sluice.wake(lines);
  return (select coalesce(jsonb_agg(d), '[]') from jsonb_array_elements(documents) d where (d ->> 'id')::bigint <> all (withheld));
end $$;

-- Refuses to store a plain value for an encrypted job. The value true says nothing that the signal does not.
create or replace function sluice.check_signal_is_sealed(ids bigint[], signal_value text) returns void
language plpgsql as $$
declare
  encrypted bigint;
begin
  if signal_value <> 'true' and not sluice.is_sealed(signal_value) then
    encrypted := (select min(id + 0) from sluice.job where id = any (ids) and meta ? 'encrypted');
    if encrypted is not null then
      raise invalid_parameter_value using message = format(
        'Job %s is encrypted, so only an engine that has the keyring can send it a value other than true', encrypted);
    end if;
  end if;
end $$;
