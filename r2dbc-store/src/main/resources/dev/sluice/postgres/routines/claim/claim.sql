-- Claims from tiers of lanes, each before the next. The lanes come as parallel arrays, and tier_ends has
-- the index of each tier's last. It returns how many tiers it exhausted and how far it came in the next.
create or replace function sluice.claim(
  new_owner bigint, new_serial bigint, wanted integer, types text[], versions integer[], suspects boolean,
  queues text[], priorities integer[], from_ranks bigint[], from_ids bigint[], tier_ends integer[], rekeyed jsonb,
  out leased boolean, out jobs text, out exhausted integer, out last_rank bigint, out last_id bigint,
  out claimed_at bigint, out notes jsonb
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  scope sluice.claim_scope := row(types, versions, '{}', '{}', '{}', suspects);
  paused_queues text[] := '{}';
  any_pause boolean;
  first integer := 1;
  last integer;
  lane record;
  got sluice.claimed;
  parked sluice.parking[] := '{}';
  lines text[];
  unhandled text[];
begin
  -- A rescue or recovery takes this lock exclusively before it scans, so no claim commits behind it.
  perform pg_advisory_xact_lock_shared(new_owner);
  select true, exists (select from sluice.pause) into leased, any_pause from sluice.process
  where id = new_owner and expires_at > clock_timestamp() and new_serial <> all (voided);
  leased := found;
  exhausted := 0;
  if not leased then
    return;
  end if;

  if any_pause then
    select coalesce(array_agg(p.name) filter (where p.scope = 'queue'), '{}'),
           coalesce(array_agg(p.name) filter (where p.scope = 'fuse'), '{}'),
           coalesce(array_agg(p.name) filter (where p.scope = 'label'), '{}'),
           coalesce(array_agg(p.name::bigint) filter (where p.scope = 'batch'), '{}')
    into paused_queues, scope.fused, scope.paused_labels, scope.paused_batches
    from sluice.pause p;
    select coalesce(array_agg(t.type), '{}'), array_agg(t.version) into scope.types, scope.versions
    from unnest(types, versions) t(type, version)
    where not exists (select from sluice.pause p where p.scope = 'type' and p.name = t.type);
  end if;
  if rekeyed is not null then
    perform sluice.lock_ties();
    lines := sluice.rekey(rekeyed);
  end if;

  foreach last in array tier_ends loop
    got := null;
    if first = last and cardinality(scope.fused) = 0 and queues[first] <> all (paused_queues) then
      got := sluice.claim_plain_lane(new_owner, new_serial, wanted, scope,
                                   queues[first], priorities[first], from_ranks[first], from_ids[first]);
    end if;
    if got.count > 0 and got.count < wanted and not got.exhausted then
      -- It came to a job with limits.
      jobs := concat_ws(E'\x1e', jobs, got.jobs);
      wanted := wanted - got.count;
      from_ranks[first] := got.rank;
      from_ids[first] := got.id;
      last_rank := got.rank;
      last_id := got.id;
      got := null;
    end if;
    if got.count is null or got.count = 0 and not got.exhausted then
      select array_agg(queue) as queues, array_agg(rank) as ranks, array_agg(id) as ids into lane
      from unnest(queues[first:last], from_ranks[first:last], from_ids[first:last]) l(queue, rank, id)
      where queue <> all (paused_queues);
      got := case when lane.queues is null then row(null, 0, '{}', null, true, null, null)::sluice.claimed
                   else sluice.claim_lanes(new_owner, new_serial, wanted, scope, lane.queues,
                                               priorities[first], lane.ranks, lane.ids) end;
    end if;

    if got.count > 0 then
      jobs := concat_ws(E'\x1e', jobs, got.jobs);
      wanted := wanted - got.count;
    elsif got.exhausted then
      unhandled := unhandled || array(
        select distinct j.type collate "default"
        from unnest(queues[first:last], from_ranks[first:last], from_ids[first:last]) l(queue, rank, id),
             lateral (select type from sluice.job
                      where state = 'ready' and queue = l.queue and priority = priorities[first]
                        and (rank, id) >= (l.rank, l.id)
                      order by rank, id limit 50) j
        where j.type <> all (types));
    end if;
    parked := parked || got.parked;
    if not got.exhausted then
      last_rank := coalesce(got.rank, last_rank);
      last_id := coalesce(got.id, last_id);
      exit;
    end if;
    last_rank := null;
    last_id := null;
    exhausted := exhausted + 1;
    exit when wanted = 0 or octet_length(jobs) > 4000000;
    first := last + 1;
  end loop;

  claimed_at := sluice.micros(clock_timestamp());
  if cardinality(parked) > 0 then
    perform sluice.set_alarms(array(select key from unnest(parked)));
    -- A woken job that was parked on another key passes its turn on.
    perform sluice.do_chores();
  end if;
  if lines is not null then
    perform sluice.wake(lines);
  end if;
  if cardinality(parked) > 0 or got.stale is not null or cardinality(unhandled) > 0 then
    notes := jsonb_build_object(
      'unhandled', unhandled,
      'blocked', (select jsonb_agg(jsonb_build_array(type, queue, ids)) from unnest(parked)),
      'stale', (select jsonb_agg(jsonb_build_array(id, type, sluice.as_text(args, args_text)))
                from sluice.job where id = any (got.stale)));
  end if;
end $$;
