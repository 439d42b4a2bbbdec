-- Version 1 counted every environment in the same bare keys, and its nodes still send those. Their jobs get
-- their environment's keys here. While anything of an environment counts under a bare key alone, its new jobs
-- count under both, so no limit is exceeded and no stored job has to be rewritten.

-- A job of this environment that counts under a bare key alone; 0 while a worker of 0.1.0 serves it; or null.
create or replace function sluice.bare_job(prefix text) returns bigint
language plpgsql stable as $$
begin
  return coalesce(
    (select 0 from sluice.process p, jsonb_path_query(p.queues, '$[*].included[*]') pattern
     where p.version = '0.1.0' and p.expires_at > statement_timestamp() and starts_with(pattern #>> '{}', prefix)
     limit 1),
    (select job_id from sluice.slot s
     where case when not starts_with(key, '[') and (expires_at <= statement_timestamp()) is not true then
             sluice.is_in_environment(job_id, prefix) is not false
             and not exists (select from sluice.slot where key = sluice.prefixed(prefix, s.key) and job_id = s.job_id)
           end limit 1),
    (select job_id from sluice.ticket t
     where case when not starts_with(key, '[') and (expires_at <= statement_timestamp()) is not true then
             sluice.is_in_environment(job_id, prefix) is not false
             and not exists (select from sluice.ticket where job_id = t.job_id and starts_with(key, '['))
           end limit 1),
    (select id from sluice.job where not starts_with(limit_keys[1], '[') and starts_with(queue, prefix)
     order by id desc limit 1));
end $$;

create or replace function sluice.note_prefix(seen text) returns void
language plpgsql as $$
begin
  if not exists (select from sluice.prefix where prefix = seen collate "C") then
    insert into sluice.prefix (prefix, shared, bare_job)
    select seen, job is not null, job from sluice.bare_job(seen) job;
  end if;
end $$;

-- Ends the sharing for each environment that has nothing left under bare keys alone.
create or replace function sluice.separate_prefixes() returns void
language plpgsql as $$
begin
  update sluice.prefix p set (shared, bare_job) = (select job is not null, job from sluice.bare_job(p.prefix) job)
  where id = any (array(select id from sluice.prefix s
                        where shared and not exists (select from sluice.job where id = s.bare_job)
                        for update skip locked));
end $$;

-- One job, or one job's new keys, with the keys of its environment first.
create or replace function sluice.with_prefixed_keys(doc jsonb) returns jsonb
language plpgsql as $$
declare
  first_key constant text := coalesce(doc #>> '{limit_keys,0}', doc #>> '{tickets,0,key}');
  own constant text := coalesce(
    sluice.prefix_in(first_key),
    sluice.prefix_of_queue(coalesce(doc ->> 'queue', (select queue from sluice.job where id = (doc ->> 'id')::bigint))));
  sharing constant boolean := exists (select from sluice.prefix where prefix = own collate "C" and shared);
  bare text[];
begin
  if own is null then
    return doc;
  end if;
  if doc #> '{limit_keys,0}' is not null then
    bare := array(select sluice.bare_name(key) from jsonb_array_elements_text(doc -> 'limit_keys') key);
    doc := doc || jsonb_build_object(
      'limit_keys', array(select sluice.prefixed(own, key) from unnest(bare) key) || case when sharing then bare end);
    if sharing then
      doc := doc || jsonb_build_object('limit_maxes', (doc -> 'limit_maxes') || (doc -> 'limit_maxes'),
                                       'limit_windows', (doc -> 'limit_windows') || (doc -> 'limit_windows'));
    end if;
  end if;
  if doc #> '{tickets,0}' is not null then
    doc := doc || jsonb_build_object('tickets', (
      select jsonb_agg(ticket || jsonb_build_object('key', spelling))
      from jsonb_array_elements(doc -> 'tickets') ticket, sluice.bare_name(ticket ->> 'key') bare_key,
           unnest(array[sluice.prefixed(own, bare_key), bare_key]) spelling
      -- A bare key whose holders are all of other environments is theirs.
      where case when spelling <> bare_key then true when sharing then
              (select bool_or(sluice.is_in_environment(job_id, own) is not false) is not false
               from (select job_id from sluice.ticket where key = bare_key collate "C" limit 101) holder
               having count(*) <= 100) is not false
            end));
  end if;
  return doc;
end $$;

-- These jobs, or new keys for jobs, as they are to be stored.
create or replace function sluice.prefix_keys(documents jsonb) returns jsonb
language plpgsql as $$
declare
  prefixes text[];
begin
  prefixes := array(
    select distinct sluice.prefix_in(key #>> '{}')
    from (select jsonb_path_query(documents, '$[*].limit_keys[0]')
          union all
          select jsonb_path_query(documents, '$[*].tickets[0].key')) first(key));
  if cardinality(prefixes) = 0 then
    return documents;
  end if;
  perform sluice.note_prefix(prefix) from unnest(prefixes) prefix where prefix is not null;
  if exists (select from sluice.prefix where shared or array_position(prefixes, null) is not null) then
    return (select jsonb_agg(sluice.with_prefixed_keys(job) order by place)
            from jsonb_array_elements(documents) with ordinality d(job, place));
  end if;
  return documents;
end $$;
