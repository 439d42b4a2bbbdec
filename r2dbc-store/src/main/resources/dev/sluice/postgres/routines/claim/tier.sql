-- Claiming from one tier: the lanes of one priority that a worker serves as one.

-- Which jobs a claim may take. Paused types are left out of types.
call sluice.define_type('claim_scope', '
  types text[], versions integer[], fused text[], paused_labels text[], paused_batches bigint[], suspects boolean
');

-- What has been claimed so far. After the lanes of one priority: whether they hold nothing more, and
-- otherwise the position up to which they were examined.
call sluice.define_type('claimed', '
  jobs text, count integer, parked sluice.parking[], stale bigint[], exhausted boolean, rank bigint, id bigint
');

-- Both of these are inlined into the scans that use them.
create or replace function sluice.is_claimable(
  j sluice.job, types text[], suspects boolean, paused_labels text[], paused_batches bigint[]
) returns boolean
language sql immutable as $$
  select j.owner is null and j.type = any (types)
     and coalesce(j.crashes >= 2, false) = suspects
     and (j.labels is null or not j.labels && paused_labels)
     and (j.batch_id is null or j.batch_id <> all (paused_batches))
$$;

create or replace function sluice.is_stale(j sluice.job, types text[], versions integer[]) returns boolean
language sql immutable as $$
  select coalesce(j.limit_version, 0) <> versions[array_position(types, j.type collate "default")]
$$;

-- Reads ahead in lanes of one priority, without locking, and merges them. It reads a few jobs from each
-- lane, so the merge holds only up to where the first of those reads was cut off.
create or replace function sluice.peek(
  scope sluice.claim_scope, queues text[], lane_priority integer, from_ranks bigint[], from_ids bigint[],
  each_lane integer, at_most integer,
  out tids tid[], out ids bigint[], out ranks bigint[], out stales boolean[], out tied boolean,
  out bytes bigint, out exhausted boolean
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
    from unnest(queues, from_ranks, from_ids) l(queue, rank, id),
         lateral (select j.ctid as tid, j.rank, j.id,
                         sluice.is_stale(j, types, versions) and j.type <> all (fused) as stale,
                         j.limit_keys is not null or j.type = any (fused) as tied,
                         octet_length(sluice.as_text(j.args, j.args_text)) as bytes,
                         row_number() over (order by j.rank, j.id rows unbounded preceding) = each_lane as cut
                  from sluice.job j
                  where j.state = 'ready' and j.queue = l.queue and j.priority = lane_priority
                    and (j.rank, j.id) >= (l.rank, l.id)
                    and sluice.is_claimable(j, types, scope.suspects, scope.paused_labels, scope.paused_batches)
                  order by j.rank, j.id limit each_lane) j
  ), first_cut as materialized (
    select rank, id from seen where cut order by rank, id limit 1
  )
  select array_agg(tid), array_agg(id), array_agg(rank), array_agg(stale), bool_or(merged.tied), sum(merged.bytes),
         count(*) = (select count(*) from seen) and not exists (select from first_cut)
  into tids, ids, ranks, stales, tied, bytes, exhausted
  from (select * from seen
        where ((rank, id) > ((select rank from first_cut), (select id from first_cut))) is not true
        order by rank, id limit at_most) merged;
end $$;

-- The hot path: one lane, up to its first job with limits, locked as it is read. Returns null if the
-- lane needs the general claim.
create or replace function sluice.claim_plain_lane(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope,
  lane_queue text, lane_priority integer, from_rank bigint, from_id bigint
) returns sluice.claimed
language plpgsql as $$
declare
  types text[] := scope.types;
  suspects boolean := scope.suspects;
  versions integer[] := scope.versions;
  no_bound constant bigint := 9223372036854775807;
  tids tid[];
  irregular boolean;
  bounded boolean;
  got sluice.claimed := row(null, 0, '{}', null, false, null, null);
begin
  with bound as materialized (
    select rank, id from sluice.job j
    where state < 'scheduled' and limit_version is not null and queue = lane_queue and priority = lane_priority
      and (rank, id) >= (from_rank, from_id)
      and sluice.is_claimable(j, types, suspects, scope.paused_labels, scope.paused_batches)
    order by rank, id limit 1)
  select array_agg(tid), bool_or(stale) or sum(bytes) > 4000000, exists (select from bound)
  into tids, irregular, bounded
  -- Locking reads a row's newest version, which may have been given keys since the bound was read.
  from (select ctid as tid, sluice.is_stale(j, types, versions) or limit_keys is not null as stale,
               octet_length(sluice.as_text(args, args_text)) as bytes
        from sluice.job j
        where state = 'ready' and queue = lane_queue and priority = lane_priority
          and (rank, id) >= (from_rank, from_id)
          and rank <= coalesce((select rank from bound), no_bound)
          and (rank, id) < (coalesce((select rank from bound), no_bound), coalesce((select id from bound), no_bound))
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
create or replace function sluice.park_behind(
  turned_away sluice.parking[], scope sluice.claim_scope,
  queues text[], lane_priority integer, from_ranks bigint[], from_ids bigint[]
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
    from unnest(queues, from_ranks, from_ids) l(queue, rank, id),
         lateral (select ctid, limit_keys[1] as key, limit_maxes[1] as max,
                         blocked_on is null and not sluice.is_stale(j, types, versions) as is_new
                  from sluice.job j
                  where state < 'scheduled' and limit_version is not null
                    and queue = l.queue and priority = lane_priority and (rank, id) >= (l.rank, l.id)
                    and sluice.is_claimable(j, types, false, scope.paused_labels, scope.paused_batches)
                  order by rank, id limit 10000 / cardinality(queues)) ahead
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
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope,
  queues text[], lane_priority integer, from_ranks bigint[], from_ids bigint[]
) returns sluice.claimed
language plpgsql as $$
declare
  got sluice.claimed := row(null, 0, '{}', null, false, null, null);
  size integer := wanted;
  each_lane integer := least(wanted, 2 * wanted / cardinality(queues) + 1);
  budget constant bigint := 4000000;  -- Bytes of stored arguments in one reply.
  spent bigint := 0;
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
    ahead := sluice.peek(scope, queues, lane_priority, from_ranks, from_ids, each_lane, size);
    if ahead.ids is null then
      got.exhausted := true;
      exit;
    elsif ahead.tied and not has_lock then
      perform sluice.lock_ties();
      has_lock := true;
      continue;
    elsif ahead.bytes > budget and cardinality(ahead.ids) > 1 then
      size := greatest(1, cardinality(ahead.ids) / 4);
      continue;
    end if;

    reach := coalesce(array_position(ahead.stales, true) - 1, cardinality(ahead.ids));
    if not ahead.tied then
      reach := least(reach, wanted - got.count);
    elsif reach > 100 and cardinality(scope.fused) = 0 then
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
        fused := array(select sluice.new_ending(j.id, 'discarded', 'Its type''s fuse is set: ' || p.reason)
                       from sluice.job j, sluice.pause p
                       where j.id = any (ids) and p.scope = 'fuse' and p.name = j.type);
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
      spent := spent + ahead.bytes;
    end if;
    if reach > 0 then
      got.rank := ahead.ranks[reach];
      got.id := ahead.ids[reach] + 1;
      for i in 1 .. cardinality(queues) loop
        if (from_ranks[i], from_ids[i]) < (got.rank, got.id) then
          from_ranks[i] := got.rank;
          from_ids[i] := got.id;
        end if;
      end loop;
    end if;
    if ahead.stales[reach + 1] and got.count < wanted then
      ahead := sluice.peek(scope, queues, lane_priority, from_ranks, from_ids, 500, 500);
      got.stale := array(select id from unnest(ahead.ids, ahead.stales) u(id, stale) where stale
                          limit greatest(1, budget * cardinality(ahead.ids) / ahead.bytes));
      exit;
    end if;
    got.exhausted := ahead.exhausted and reach = cardinality(ahead.ids);
    if turned_away >= 32 and not got.exhausted and cardinality(scope.fused) = 0 then
      got.parked := got.parked || sluice.park_behind(got.parked, scope, queues, lane_priority, from_ranks, from_ids);
      exit;
    end if;
    exit when got.exhausted or got.count = wanted or spent > budget / 2;
    -- Where jobs are being parked or discarded, look further each time.
    size := least(2000, greatest(wanted - got.count, case when ahead.tied then size * 4 end));
    each_lane := least(size, each_lane * 4);
  end loop;
  return got;
end $$;
