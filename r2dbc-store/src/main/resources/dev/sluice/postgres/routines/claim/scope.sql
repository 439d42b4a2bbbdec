-- Which jobs a claim may take. Paused types are left out of types. An empty label means that a pause holds in
-- only some of the claim's environments, so that each job must be asked. Versions may be null if all are 0.
call sluice.define_type('claim_scope', '
  types text[], versions integer[], fused text[], paused_labels text[], paused_batches bigint[], suspects boolean
');

-- A stretch of the lane of one queue: from a position, up to but not including another.
call sluice.define_type('stretch', 'queue text, rank bigint, id bigint, end_rank bigint, end_id bigint');

-- Whether a pause holds in all of these queues or patterns, or in none; null if it holds in some.
create or replace function sluice.holds_throughout(pause sluice.pause, queues text[]) returns boolean
language plpgsql stable as $$
begin
  if pause.prefixes is null then
    return true;
  end if;
  return (select case when bool_and(holds) then true when not bool_or(holds) then false end
          from (select sluice.pause_in(pause, queue) is not null from (select distinct unnest(queues)) q(queue)
                union all
                select value <> 'null' from jsonb_each(pause.prefixes) where key <> '' and sluice.matches(key, queues)) each(holds));
end $$;

create or replace function sluice.scope_for(
  queues text[], types text[], versions integer[], suspects boolean, out scope sluice.claim_scope, out paused_queues text[]
)
language plpgsql as $$
begin
  scope := row(types, versions, '{}', '{}', '{}', suspects);
  paused_queues := '{}';
  if exists (select from sluice.pause) then
    select coalesce(array_agg(p.name) filter (where p.scope = 'queue'), '{}'),
           coalesce(array_agg(p.name) filter (where p.scope = 'fuse' and holds is not false), '{}'),
           coalesce(array_agg(case when holds then p.name else '' end)
                      filter (where p.scope = 'label' and holds or p.scope in ('label', 'type') and holds is null), '{}'),
           coalesce(array_agg(p.name::bigint) filter (where p.scope = 'batch'), '{}')
    into paused_queues, scope.fused, scope.paused_labels, scope.paused_batches
    from sluice.pause p, sluice.holds_throughout(p, queues) holds;
    select coalesce(array_agg(t.type), '{}'), array_agg(t.version) into scope.types, scope.versions
    from unnest(types, versions) t(type, version)
    where not exists (select from sluice.pause p where p.scope = 'type' and p.name = t.type and sluice.holds_throughout(p, queues));
  end if;
end $$;

-- The rest are inlined into the scans that use them.
create or replace function sluice.is_claimable(
  j sluice.job, types text[], suspects boolean, paused_labels text[], paused_batches bigint[]
) returns boolean
language sql stable as $$
  select j.owner is null and j.type = any (types)
     and coalesce(j.crashes >= 2, false) = suspects
     and (j.labels is null or not j.labels && paused_labels)
     and (j.batch_id is null or j.batch_id <> all (paused_batches))
     and ('' <> all (paused_labels) or not sluice.is_paused_in(j.queue, j.type, j.labels))
$$;

create or replace function sluice.is_stale(j sluice.job, types text[], versions integer[]) returns boolean
language sql immutable as $$
  select coalesce(j.limit_version, 0) <> coalesce(versions[array_position(types, j.type collate "default")], 0)
$$;

-- The part of a lane that an index scan can stop after. It would not stop for a stretch's end itself, but go on
-- through all jobs of that rank, so a scan for the first few must let those past the end count towards its limit.
create or replace function sluice.is_from(
  j sluice.job, lane_queue text, lane_priority integer, from_rank bigint, from_id bigint, last_rank bigint
) returns boolean
language sql immutable as $$
  select j.queue = lane_queue and j.priority = lane_priority and (j.rank, j.id) >= (from_rank, from_id) and j.rank <= last_rank
$$;

-- A claim sends jobs until they take this many bytes, and always at least one.
create or replace function sluice.claim_budget() returns integer
language sql immutable as $$ select 4000000 $$;

-- About what a job adds to a claim's reply. Its size on disk says nothing, since text may be compressed a
-- hundredfold. Taking the empty path of the meta unpacks it, which is cheaper than printing it.
create or replace function sluice.bytes_to_send(j sluice.job) returns integer
language sql stable as $$
  select octet_length(sluice.as_text(j.args, j.args_text))
       + coalesce(octet_length(sluice.as_text(j.checkpoint, j.checkpoint_text)), 0)
       + coalesce(pg_column_size(j.meta #> '{}'), 0) + coalesce(octet_length(j.labels::text), 0)
$$;
