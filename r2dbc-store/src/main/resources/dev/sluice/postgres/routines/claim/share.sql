-- Fair jobs and the others share a lane. Claims go by rank, so whichever kind stands at the front would have it
-- all. Half of each claim therefore comes from the other kind, ahead of the cursor, which does not move for it.

-- The stretch that holds the next few jobs of the kind that is not at the front, their number and their types.
create or replace function sluice.other_kind(
  scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer, at_most integer,
  out stretch sluice.stretch, out count integer, out types text[]
)
language plpgsql as $$
declare
  most_paused constant integer := 64;  -- Behind more of its type than this, a job waits for the cursor.
  handled text[] := scope.types;
  ready boolean := true;  -- A variable, so that only job_turn_by_type fits the conditions.
  ahead record;
  front record;
  chosen record;
begin
  if not exists (select from unnest(stretches) s where sluice.last_round(s.queue, lane_priority) is not null) then
    return;
  end if;
  ahead := sluice.read_ahead(scope, stretches, lane_priority, 1, 1);
  select queue, rank, id, coalesce(tenant <> '', false) as fair into front from sluice.job where ctid = any (ahead.tids);
  select min(array[rank, id]) as first, max(array[rank, id]) as last, count(*) as jobs, array_agg(distinct type) as of_types
  into chosen
  from (select of_type.*
        from sluice.types_taking_turns(front.queue, lane_priority, not front.fair, ready) t(name),
             lateral (select rank, id, type
                      from (select rank, id, type,
                                   sluice.is_claimable(j, handled, scope.suspects, scope.paused_labels, scope.paused_batches) as claimable
                            from sluice.job j
                            where queue = front.queue and priority = lane_priority
                              and (tenant <> '') = (not front.fair) and (state = 'ready') = ready
                              and tenant is not null and state in ('ready', 'blocked')
                              and type = t.name and (rank, id) > (front.rank, front.id) and owner is null
                            order by rank, id limit at_most + most_paused) seen
                      where claimable limit at_most) of_type
        where t.name = any (handled)
        order by rank, id limit at_most) next_few;
  stretch := row(front.queue, chosen.first[1], chosen.first[2], chosen.last[1], chosen.last[2] + 1);
  count := chosen.jobs;
  types := chosen.of_types;
end $$;

create or replace function sluice.claim_tier_in_shares(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer
) returns sluice.claimed
language plpgsql as $$
declare
  -- An odd job goes to each kind in turn, in a pattern that pools which share the serials do not fall in with.
  half constant integer := (wanted + new_serial % 65536 * 40503 / 32768 % 2) / 2;
  other record;
  narrowed sluice.claim_scope := scope;
  share sluice.claimed;
  got sluice.claimed;
begin
  if half > 0 then
    other := sluice.other_kind(scope, stretches, lane_priority, half);
    if other.count > 0 then
      narrowed.types := other.types;
      narrowed.versions := array(select (scope).versions[array_position(scope.types, name)] from unnest(narrowed.types) name);
      share := sluice.claim_tier(new_owner, new_serial, other.count, narrowed, array[other.stretch], lane_priority);
    end if;
  end if;
  if share.count is null then
    return sluice.claim_tier(new_owner, new_serial, wanted, scope, stretches, lane_priority);
  elsif share.count = wanted or share.stale is not null or octet_length(share.jobs) > sluice.claim_budget() / 2 then
    return row(share.jobs, share.count, share.parked, '{}'::bigint[], share.stale, false, null::bigint, null::bigint);
  end if;
  got := sluice.claim_tier(new_owner, new_serial, wanted - share.count, scope, stretches, lane_priority);
  got.jobs := sluice.followed_by(got.jobs, share.jobs);
  got.count := got.count + share.count;
  got.parked := got.parked || share.parked;
  return got;
end $$;
