-- A queue prefix marks an environment. Its limit keys and cron entries are stored as "[prefix]:name", which
-- no bare key can look like: a key's brackets are escaped, and a prefix has no colon.
create or replace function sluice.prefixed(prefix text, name text) returns text
language sql immutable as $$ select '[' || prefix || ']:' || name $$;

-- Null for a bare name.
create or replace function sluice.prefix_in(stored text) returns text
language sql immutable as $$ select substring(stored collate "C" from '^\[([^:]+)\]:') collate "default" $$;

create or replace function sluice.bare_name(stored text) returns text
language sql immutable as $$ select regexp_replace(stored collate "C", '^\[[^:]+\]:', '') collate "default" $$;

-- The environment of a queue, or null. Nodes of 0.1.0 do not say theirs.
create or replace function sluice.prefix_of_queue(queue text) returns text
language plpgsql stable as $$
begin
  return (select prefix from sluice.prefix where starts_with(queue, prefix) order by prefix desc limit 1);
end $$;

-- The reason and the time of a pause or fuse, if it holds for this queue.
create or replace function sluice.pause_in(pause sluice.pause, queue text) returns jsonb
language plpgsql stable as $$
begin
  if pause.prefixes is null then
    return jsonb_build_object('reason', pause.reason, 'since', pause.since);
  end if;
  return (select nullif(value, 'null') from jsonb_each(pause.prefixes)
          where starts_with(queue, key) order by length(key) desc limit 1);
end $$;

-- The public views call it.
grant execute on function sluice.pause_in to public;

-- Whether a pause of this type, or of one of these labels, holds for this queue.
create or replace function sluice.is_paused_in(queue text, type text, labels text[]) returns boolean
language plpgsql stable as $$
begin
  return exists (select from sluice.pause p
                 where p.scope = 'type' and p.name = type collate "C" and sluice.pause_in(p, queue) is not null)
      or exists (select from sluice.pause p
                 where p.scope = 'label' and p.name = any (labels collate "C") and sluice.pause_in(p, queue) is not null);
end $$;

-- Whether a job is in this environment, or null if it is gone.
create or replace function sluice.is_in_environment(wanted bigint, prefix text) returns boolean
language plpgsql stable as $$
begin
  return starts_with(coalesce((select queue from sluice.job where id = wanted),
                              (select queue from sluice.history where job_id = wanted and final is true limit 1)), prefix);
end $$;

-- Those of these jobs whose queue has this prefix.
create or replace function sluice.with_prefix(ids bigint[], prefix text) returns bigint[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  if prefix = '' then
    return ids;
  end if;
  return array(select id from unnest(ids) id where sluice.is_in_environment(id, prefix));
end $$;
