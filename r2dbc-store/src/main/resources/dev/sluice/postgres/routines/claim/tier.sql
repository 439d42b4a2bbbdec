-- Claiming from one tier: the lanes of one priority that a worker serves as one.

-- What has been claimed so far. After the lanes of one priority: whether they hold nothing more, and
-- otherwise the position up to which they were examined.
call sluice.define_type('claimed', '
  jobs text, count integer, parked sluice.parking[], stale bigint[], exhausted boolean, rank bigint, id bigint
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

-- Reads ahead in a tier, without locking, and merges its lanes. It reads a few jobs from each, so the
-- merge holds only up to where the first of those reads was cut off. It ends where the budget does.
create or replace function sluice.read_ahead(
  scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer, each_lane integer, at_most integer,
  out tids tid[], out ids bigint[], out ranks bigint[], out stales boolean[], out tied boolean, out exhausted boolean
)
language plpgsql as $$
declare
  -- Copies, since a field of a row would be unpacked again for each job.
  types text[] := scope.types;
  versions integer[] := scope.versions;
  fused text[] := scope.fused;
begin
  with seen as materialized (
    select j.*
    from unnest(stretches) s,
         lateral (select j.ctid as tid, j.rank, j.id,
                         sluice.is_stale(j, types, versions) and j.type <> all (fused) as stale,
                         j.limit_keys is not null or j.type = any (fused) as tied,
                         sluice.bytes_to_send(j) as bytes,
                         row_number() over (order by j.rank, j.id rows unbounded preceding) = each_lane as cut
                  from sluice.job j
                  where j.state = 'ready' and sluice.is_within(j, s, lane_priority)
                    and sluice.is_claimable(j, types, scope.suspects, scope.paused_labels, scope.paused_batches)
                  order by j.rank, j.id limit each_lane) j
  ), first_cut as materialized (
    select rank, id from seen where cut order by rank, id limit 1
  )
  select array_agg(tid), array_agg(id), array_agg(rank), array_agg(stale), bool_or(merged.tied),
         count(*) = (select count(*) from seen) and not exists (select from first_cut)
  into tids, ids, ranks, stales, tied, exhausted
  from (select *, sum(bytes) over (order by rank, id rows unbounded preceding) - bytes as bytes_before from seen
        where ((rank, id) > ((select rank from first_cut), (select id from first_cut))) is not true
        order by rank, id limit at_most) merged
  where bytes_before < sluice.claim_budget();
end $$;

-- The hot path: one stretch, up to its first job with limits, locked as it is read. Returns null if the
-- lane needs the general claim.
create or replace function sluice.claim_plain_lane(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope, plain sluice.stretch, lane_priority integer
) returns sluice.claimed
language plpgsql as $$
declare
  types text[] := scope.types;
  suspects boolean := scope.suspects;
  versions integer[] := scope.versions;
  first_limited record;
  bounded boolean;
  tids tid[];
  irregular boolean;
  got sluice.claimed := row(null, 0, '{}', null, false, null, null);
begin
  -- Whether that job may be claimed is not asked, or a backlog of those that may not would be read each time.
  select rank, id into first_limited from sluice.job j
  where state < 'scheduled' and limit_version is not null and sluice.is_within(j, plain, lane_priority) and owner is null
  order by rank, id limit 1;
  bounded := found;
  if bounded then
    plain.end_rank := first_limited.rank;
    plain.end_id := first_limited.id;
  end if;

  select array_agg(tid), bool_or(stale) or sum(bytes) > sluice.claim_budget() into tids, irregular
  -- Locking reads a row's newest version, which may have been given keys meanwhile.
  from (select ctid as tid, sluice.is_stale(j, types, versions) or limit_keys is not null as stale,
               sluice.bytes_to_send(j) as bytes
        from sluice.job j
        where state = 'ready' and sluice.is_within(j, plain, lane_priority)
          and sluice.is_claimable(j, types, suspects, scope.paused_labels, scope.paused_batches)
        order by rank, id limit wanted
        for update skip locked) picked;

  if irregular then
    -- Other claims may step over these while they are locked here.
    perform sluice.announce(array(select id from sluice.job where ctid = any (tids)));
    return null;
  elsif tids is not null then
    got.count := cardinality(tids);
    if got.count = wanted or bounded then
      select rank, id + 1 into got.rank, got.id from sluice.job where ctid = tids[got.count];
    end if;
    got.jobs := sluice.take(tids, new_owner, new_serial);
  end if;
  got.exhausted := got.count < wanted and not bounded;
  return got;
end $$;

-- Parks a backlog in bulk: among the next jobs with limits in these lanes, those whose first key has just
-- turned an earlier job away. Needs the ties lock.
create or replace function sluice.park_backlog(
  turned_away sluice.parking[], scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer
) returns sluice.parking[]
language plpgsql as $$
declare
  types text[] := scope.types;
  versions integer[] := scope.versions;
  tids tid[];
  parkings sluice.parking[];
begin
  tids := array(
    select ahead.ctid
    from unnest(stretches) s,
         lateral (select ctid, limit_keys[1] as key, limit_maxes[1] as max,
                         blocked_on is null and not sluice.is_stale(j, types, versions) as is_new
                  from sluice.job j
                  where state < 'scheduled' and limit_version is not null and sluice.is_within(j, s, lane_priority)
                    and sluice.is_claimable(j, types, false, scope.paused_labels, scope.paused_batches)
                  order by rank, id limit 10000 / cardinality(stretches)) ahead
    where is_new and ((ahead.key, ahead.max) in (select key, max from unnest(turned_away))) is true);
  tids := array(select ctid from sluice.job
                where ctid = any (tids) and (owner is null and state = 'ready' and limit_keys is not null) is true
                for update skip locked);
  with moved as (
    update sluice.job set state = 'blocked', blocked_on = limit_keys[1], blocked_max = limit_maxes[1]
    where ctid = any (tids)
    returning blocked_on, blocked_max, type, queue, id)
  select array_agg(parking) into parkings
  from (select row(blocked_on, blocked_max, type, queue, array_agg(id))::sluice.parking as parking
        from moved group by blocked_on, blocked_max, type, queue) grouped;
  return parkings;
end $$;

-- The general claim: several lanes, limits, fuses or large arguments. Jobs with ties are locked only
-- under the ties lock, so two claims cannot admit the jobs of one key out of order.
create or replace function sluice.claim_lanes(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope, stretches sluice.stretch[], lane_priority integer
) returns sluice.claimed
language plpgsql as $$
declare
  got sluice.claimed := row(null, 0, '{}', null, false, null, null);
  size integer := wanted;
  each_lane integer := least(wanted, 2 * wanted / cardinality(stretches) + 1);
  turned_away integer := 0;
  has_lock boolean := false;
  ahead record;
  reach integer;
  tids tid[];
  ids bigint[];
  fused sluice.ending[];
  admission record;
  admitted_at timestamptz;  -- A throttle's window runs from the start that the history shows.
begin
  for round in 1 .. 12 loop
    ahead := sluice.read_ahead(scope, stretches, lane_priority, each_lane, size);
    if ahead.ids is null then
      got.exhausted := true;
      exit;
    elsif ahead.tied and not has_lock then
      perform sluice.lock_ties();
      has_lock := true;
      continue;
    end if;

    reach := coalesce(array_position(ahead.stales, true) - 1, cardinality(ahead.ids));
    if not ahead.tied then
      reach := least(reach, wanted - got.count);
    elsif cardinality(scope.fused) > 0 then
      -- A job is discarded only once a claim has really come to it.
      reach := least(reach, (select place from unnest(ahead.tids) with ordinality u(tid, place)
                             where (select type <> all (scope.fused) from sluice.job where ctid = u.tid)
                             order by place offset wanted - got.count - 1 limit 1));
    elsif reach > 100 then
      -- Of a run of jobs on one key, admit needs only enough to fill it. Parking in bulk is cheaper.
      reach := least(reach, (select front.limit_maxes[1] + 32::bigint from sluice.job front, sluice.job back
                             where front.ctid = ahead.tids[1] and back.ctid = ahead.tids[reach]
                               and front.blocked_on is null and cardinality(front.limit_keys) = 1
                               and front.limit_keys = back.limit_keys));
    end if;
    select coalesce(array_agg(ctid), '{}'), coalesce(array_agg(id order by rank, id), '{}') into tids, ids
    from (select ctid, rank, id from sluice.job
          where ctid = any (ahead.tids[1:reach])
            and (id in (select unnest(ahead.ids)) and owner is null and state = 'ready') is true
          for update skip locked) locked;

    admitted_at := null;
    if ahead.tied then
      if cardinality(scope.fused) > 0 then
        fused := array(select sluice.new_ending(j.id, 'discarded', 'Its type''s fuse is set: ' || (own ->> 'reason'))
                       from sluice.job j, sluice.pause p, sluice.pause_in(p, j.queue) own
                       where j.id = any (ids) and p.scope = 'fuse' and p.name = j.type and own is not null);
        ids := array(select id from unnest(ids) with ordinality u(id, n)
                     where id not in (select f.id from unnest(fused) f) order by n);
        perform sluice.end_jobs(fused, true);
      end if;
      admission := sluice.admit(ids, wanted - got.count);
      admitted_at := admission.moment;
      got.parked := got.parked || admission.parkings;
      turned_away := turned_away + admission.examined - cardinality(admission.admitted);
      tids := array(select ctid from sluice.job where id = any (admission.admitted));
      if admission.examined < cardinality(ids) then
        reach := array_position(ahead.ids, ids[admission.examined + 1]) - 1;
        -- Other claims may have stepped over the rest while it was locked here.
        perform sluice.announce(ids[admission.examined + 1:]);
      end if;
    end if;

    if cardinality(tids) > 0 then
      got.jobs := concat_ws(E'\x1e', got.jobs, sluice.take(tids, new_owner, new_serial, coalesce(admitted_at, clock_timestamp())));
      got.count := got.count + cardinality(tids);
    end if;
    if reach > 0 then
      got.rank := ahead.ranks[reach];
      got.id := ahead.ids[reach] + 1;
      stretches := sluice.rest_of(stretches, got.rank, got.id);
    end if;
    if ahead.stales[reach + 1] and got.count < wanted then
      ahead := sluice.read_ahead(scope, stretches, lane_priority, 500, 500);
      got.stale := array(select id from unnest(ahead.ids, ahead.stales) u(id, stale) where stale);
      exit;
    end if;
    got.exhausted := ahead.exhausted and reach = cardinality(ahead.ids);
    if turned_away >= 32 and not got.exhausted and cardinality(scope.fused) = 0 then
      got.parked := got.parked || sluice.park_backlog(got.parked, scope, stretches, lane_priority);
      exit;
    end if;
    exit when got.exhausted or got.count = wanted or octet_length(got.jobs) > sluice.claim_budget() / 2;
    -- Where jobs are being parked or discarded, look further each time.
    size := least(2000, greatest(wanted - got.count, case when ahead.tied then size * 4 end));
    each_lane := least(size, each_lane * 4);
  end loop;
  return got;
end $$;
