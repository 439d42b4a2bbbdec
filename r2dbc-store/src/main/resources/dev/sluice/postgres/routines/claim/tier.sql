-- Claiming from one tier: the lanes of one priority that a worker serves as one.

-- Skipped jobs were locked by others. Unless the tier is exhausted, rank and id say up to where it was examined.
call sluice.define_type('claimed', '
  jobs text, count integer, parked sluice.parking[], skipped bigint[], stale bigint[], exhausted boolean, rank bigint, id bigint
');

-- What is left of these stretches from a position on.
create or replace function sluice.rest_of(stretches sluice.stretch[], from_rank bigint, from_id bigint) returns sluice.stretch[]
language plpgsql immutable as $$
begin
  for i in 1 .. cardinality(stretches) loop
    if ((stretches[i]).rank, (stretches[i]).id) < (from_rank, from_id) then
      stretches[i] := row((stretches[i]).queue, from_rank, from_id, (stretches[i]).end_rank, (stretches[i]).end_id);
    end if;
  end loop;
  return stretches;
end $$;

-- Reads a few jobs from each stretch, without locking, and merges them. The first reach of them count: the
-- merge holds only up to the last job of a stretch that may have more, and a claim has a budget of bytes.
create or replace function sluice.read_ahead(
  scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer, each_lane integer, at_most integer,
  out tids tid[], out ids bigint[], out ranks bigint[], out stale bigint[], out tied boolean,
  out reach integer, out exhausted boolean
)
language plpgsql as $$
declare
  -- Copies, since a field of a row would be unpacked again for each job.
  types text[] := scope.types;
  versions integer[] := scope.versions;
  fused text[] := scope.fused;
  labels_paused text[] := scope.paused_labels;
  suspects boolean := scope.suspects;
  sources integer[];
  bytes bigint;
  seen integer[];
begin
  select array_agg(tid), array_agg(id), array_agg(rank), array_agg(id) filter (where outdated), bool_or(has_ties),
         array_agg(source) filter (where each_lane < at_most), sum(size)
  into tids, ids, ranks, stale, tied, sources, bytes
  from (select j.*, source
        from generate_subscripts(stretches, 1) source,
             lateral (select (stretches[source]).* offset 0) s,
             lateral (select j.ctid as tid, j.rank, j.id, sluice.bytes_to_send(j) as size,
                             sluice.is_stale(j, types, versions) and j.type <> all (fused) as outdated,
                             j.limit_keys is not null or j.type = any (fused) as has_ties
                      from sluice.job j
                      where j.state = 'ready' and sluice.is_from(j, s.queue, lane_priority, s.rank, s.id, s.end_rank)
                        and (sluice.is_claimable(j, types, suspects, labels_paused, scope.paused_batches)
                             or (j.rank, j.id) >= (s.end_rank, s.end_id))
                      order by j.rank, j.id limit each_lane) j
        where (j.rank, j.id) < (s.end_rank, s.end_id)
        order by j.rank, j.id limit at_most) merged;
  reach := coalesce(cardinality(ids), 0);
  exhausted := reach < at_most;
  if cardinality(sources) >= each_lane then
    for i in 1 .. reach loop
      seen[sources[i]] := coalesce(seen[sources[i]], 0) + 1;
      if seen[sources[i]] = each_lane then
        reach := i;
        exhausted := false;
        exit;
      end if;
    end loop;
  end if;
  if bytes > sluice.claim_budget() then
    select greatest(1, count(*)), false into reach, exhausted
    from (select sum(sluice.bytes_to_send(j)) over (order by rank, id) as so_far
          from sluice.job j where ctid = any (tids[:reach])) sent
    where so_far <= sluice.claim_budget();
  end if;
end $$;

-- Each round reads ahead, locks what it can of that, and takes it. Jobs with ties are locked only under the
-- ties lock, so two claims cannot admit the jobs of one key out of order.
create or replace function sluice.claim_tier(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer
) returns sluice.claimed
language plpgsql as $$
declare
  got sluice.claimed := row(null, 0, '{}', '{}', null, false, null, null);
  size integer := wanted;
  each_lane integer := least(wanted, 3 * wanted / greatest(1, 2 * cardinality(stretches)) + 2);
  ahead record;
  reach integer;
  tids tid[];
  ids bigint[];
  passage record;
  moment timestamptz;
  taken text;
begin
  for round in 1 .. 12 loop
    ahead := sluice.read_ahead(scope, stretches, lane_priority, each_lane, size);
    reach := least(ahead.reach, array_position(ahead.ids, ahead.stale[1]) - 1);
    if reach > 0 then
      if ahead.tied then
        perform sluice.lock_ties();
        reach := sluice.worth_examining(ahead.tids[:reach], wanted - got.count, scope.fused);
      end if;
      -- Locking reads a row's newest version, which may have been taken or given keys meanwhile.
      select coalesce(array_agg(ctid), '{}'), coalesce(array_agg(id), '{}') into tids, ids
      from (select ctid, id from sluice.job
            where ctid = any (ahead.tids[:reach])
              and (owner is null and state = 'ready' and (ahead.tied or limit_keys is null)) is true
            order by rank, id limit case when not ahead.tied then wanted - got.count end
            for update skip locked) locked;

      moment := clock_timestamp();
      if ahead.tied then
        passage := sluice.pass_ties(ids, wanted - got.count, scope.fused);
        tids := passage.tids;
        moment := passage.moment;
        got.parked := got.parked || passage.parkings;
        reach := coalesce(array_position(ahead.ids, passage.first_left) - 1, reach);
      elsif cardinality(ids) = wanted - got.count then
        reach := coalesce(array_position(ahead.ids, ids[cardinality(ids)]), reach);
      end if;
      if ids[:reach] <> ahead.ids[:reach] then
        got.skipped := got.skipped || array(select unnest(ahead.ids[:reach]) except select unnest(ids));
      end if;
      if cardinality(tids) > 0 then
        taken := sluice.take(tids, new_owner, new_serial, moment);
        got.jobs := sluice.followed_by(got.jobs, taken);
        got.count := got.count + cardinality(tids);
      end if;
      got.rank := coalesce(ahead.ranks[reach], got.rank);
      got.id := coalesce(ahead.ids[reach] + 1, got.id);
    end if;
    got.exhausted := ahead.exhausted and reach = ahead.reach;
    exit when got.exhausted or got.count = wanted or octet_length(got.jobs) > sluice.claim_budget() / 2;

    stretches := sluice.rest_of(stretches, got.rank, got.id);
    if reach < ahead.reach and ahead.ids[reach + 1] = ahead.stale[1] then
      ahead := sluice.read_ahead(scope, stretches, lane_priority, 500, 500);
      got.stale := array(select id from unnest(ahead.stale) id where id = any (ahead.ids[:ahead.reach]));
      exit;
    elsif ahead.tied and cardinality(scope.fused) = 0 and (select sum(cardinality(p.ids)) from unnest(got.parked) p) >= 32 then
      got.parked := got.parked || sluice.park_backlog(got.parked, scope, stretches, lane_priority);
      exit;
    end if;
    -- Where jobs are being passed over, look further each time. Once is most often just another claim.
    size := least(2000, greatest(wanted - got.count, case when cardinality(tids) < reach and (ahead.tied or round > 1) then size * 4 end));
    each_lane := least(size, each_lane * case when round > 1 or reach < size then 4 else 1 end);
  end loop;
  return got;
end $$;
