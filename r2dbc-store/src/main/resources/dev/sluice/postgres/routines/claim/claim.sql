-- Claims from one tier. Its fields rank and id say how far it came, unless it is exhausted.
create or replace function sluice.claim_tier(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer
) returns sluice.claimed
language plpgsql as $$
declare
  plain sluice.claimed;
  got sluice.claimed;
begin
  if cardinality(stretches) = 0 then
    return row(null, 0, '{}', null, true, null, null)::sluice.claimed;
  elsif cardinality(stretches) = 1 and cardinality(scope.fused) = 0 then
    plain := sluice.claim_plain_lane(new_owner, new_serial, wanted, scope, stretches[1], lane_priority);
    if plain.exhausted or plain.count = wanted then
      return plain;
    end if;
  end if;
  got := sluice.claim_lanes(new_owner, new_serial, wanted - coalesce(plain.count, 0), scope,
                            sluice.rest_of(stretches, plain.rank, plain.id), lane_priority);
  if plain.count > 0 then
    got.jobs := concat_ws(E'\x1e', plain.jobs, got.jobs);
    got.count := plain.count + got.count;
    got.rank := coalesce(got.rank, plain.rank);
    got.id := coalesce(got.id, plain.id);
  end if;
  return got;
end $$;

-- Each of these stretches from its first job that may be claimed, as [queue, priority, rank, id, end rank, end id].
create or replace function sluice.from_first_claimable(scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer)
returns jsonb[]
language plpgsql as $$
declare
  types text[] := scope.types;
begin
  return array(
    select jsonb_build_array(s.queue, lane_priority, head.rank, head.id, s.end_rank, s.end_id)
    from unnest(stretches) s,
         lateral (select rank, id from sluice.job j
                  where state = 'ready' and sluice.is_within(j, s, lane_priority)
                    and sluice.is_claimable(j, types, scope.suspects, scope.paused_labels, scope.paused_batches)
                  order by rank, id limit 1) head);
end $$;

-- These stretches as far as they lie before a position, or whole if that is null.
create or replace function sluice.up_to(stretches sluice.stretch[], to_rank bigint, to_id bigint) returns sluice.stretch[]
language plpgsql immutable as $$
begin
  for i in 1 .. cardinality(stretches) loop
    if ((stretches[i]).end_rank, (stretches[i]).end_id) > (to_rank, to_id) then
      stretches[i] := row((stretches[i]).queue, (stretches[i]).rank, (stretches[i]).id, to_rank, to_id);
    end if;
  end loop;
  return stretches;
end $$;

-- Claims from tiers of stretches, each before the next. They come as parallel arrays, and tier_ends has the
-- index of each tier's last. It returns how many tiers it exhausted and how far it came in the next.
--
-- A cut is where the first stretch begins that the caller left out of its last tier. Nothing is taken from
-- there on, and the notes give the heads of that tier, so that the caller can choose the oldest again.
create or replace function sluice.claim_jobs(
  new_owner bigint, new_serial bigint, wanted integer, types text[], versions integer[], suspects boolean,
  queues text[], priorities integer[], from_ranks bigint[], from_ids bigint[], end_ranks bigint[], end_ids bigint[],
  tier_ends integer[], cut bigint[], rekeyed jsonb,
  out leased boolean, out jobs text, out exhausted integer, out last_rank bigint, out last_id bigint,
  out claimed_at bigint, out notes jsonb
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  scope sluice.claim_scope;
  paused_queues text[];
  allowed record;
  first integer := 1;
  last integer;
  whole sluice.stretch[];
  tier sluice.stretch[];
  is_cut boolean;
  got sluice.claimed;
  parked sluice.parking[] := '{}';
  lines text[];
  unhandled text[];
  skipped jsonb[];
  heads jsonb[];
begin
  -- A rescue or recovery takes this lock exclusively before it scans, so no claim commits behind it.
  perform pg_advisory_xact_lock_shared(new_owner);
  leased := exists (select from sluice.process
                    where id = new_owner and expires_at > clock_timestamp() and new_serial <> all (voided));
  exhausted := 0;
  if not leased then
    return;
  end if;
  allowed := sluice.scope_for(queues, types, versions, suspects);
  scope := allowed.scope;
  paused_queues := allowed.paused_queues;
  if rekeyed is not null then
    perform sluice.lock_ties();
    lines := sluice.rekey(rekeyed);
    perform sluice.wake_outdated(lines, types, versions);
  end if;

  foreach last in array tier_ends loop
    whole := '{}';
    for i in first .. last loop
      if queues[i] <> all (paused_queues) then
        whole := whole || row(queues[i], from_ranks[i], from_ids[i], end_ranks[i], end_ids[i])::sluice.stretch;
      end if;
    end loop;
    is_cut := cardinality(cut) = 2 and last = cardinality(queues);
    tier := case when is_cut then sluice.up_to(whole, cut[1], cut[2]) else whole end;
    got := sluice.claim_tier_in_shares(new_owner, new_serial, wanted, scope, tier, priorities[first]);

    if got.count > 0 then
      jobs := concat_ws(E'\x1e', jobs, got.jobs);
      wanted := wanted - got.count;
    elsif got.exhausted then
      unhandled := unhandled || array(
        select distinct j.type collate "default"
        from unnest(tier) s,
             lateral (select type from sluice.job j where state = 'ready' and sluice.is_within(j, s, priorities[first])
                      order by rank, id limit 50) j
        where j.type <> all (types));
    end if;
    parked := parked || got.parked;
    -- What it has passed and is still there was locked. Its holder may roll back, which sends no signal.
    if got.exhausted or got.rank is not null then
      skipped := skipped || sluice.from_first_claimable(
        scope, case when got.exhausted then tier else sluice.up_to(tier, got.rank, got.id) end, priorities[first]);
    end if;
    -- So was a job that is still outdated though its limits came with this claim. The claim has stopped at it.
    if got.stale is not null and rekeyed @> jsonb_build_array(jsonb_build_object('id', got.stale[1])) then
      skipped := skipped || array(select jsonb_build_array(queue, priority, rank, id, rank, id + 1)
                                  from sluice.job where id = got.stale[1]);
    end if;
    if is_cut then
      heads := sluice.from_first_claimable(
        scope, case when got.exhausted then sluice.rest_of(whole, cut[1], cut[2]) else sluice.rest_of(whole, got.rank, got.id) end,
        priorities[first]);
    end if;
    if not got.exhausted then
      last_rank := got.rank;
      last_id := got.id;
      exit;
    end if;
    exhausted := exhausted + 1;
    exit when wanted = 0 or octet_length(jobs) > sluice.claim_budget() / 2;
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
  if cardinality(parked) > 0 or got.stale is not null or cardinality(unhandled) > 0 or cardinality(skipped) > 0
     or heads is not null then
    notes := jsonb_build_object(
      'unhandled', unhandled, 'skipped', skipped, 'heads', heads,
      'blocked', (select jsonb_agg(jsonb_build_array(type, queue, ids)) from unnest(parked)),
      'stale', (select jsonb_agg(jsonb_build_array(id, type, sluice.as_text(args, args_text)))
                from sluice.job where id = any (got.stale)));
  end if;
end $$;

-- For nodes of 0.1.0, whose lanes have no end.
create or replace function sluice.claim(
  new_owner bigint, new_serial bigint, wanted integer, types text[], versions integer[], suspects boolean,
  queues text[], priorities integer[], from_ranks bigint[], from_ids bigint[], tier_ends integer[], rekeyed jsonb,
  out leased boolean, out jobs text, out exhausted integer, out last_rank bigint, out last_id bigint,
  out claimed_at bigint, out notes jsonb
)
language sql as $$
  select leased, jobs, exhausted, last_rank, last_id, claimed_at, notes - 'skipped' - 'heads'
  from array_fill(9223372036854775807, array[cardinality(queues)]) no_end,
       sluice.claim_jobs(new_owner, new_serial, wanted, types, versions, suspects, queues, priorities,
                         from_ranks, from_ids, no_end, no_end, tier_ends, '{}', rekeyed)
$$;
