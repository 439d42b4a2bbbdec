-- Which jobs a claim may take. Paused types are left out of types.
create type sluice.claim_scope as (
  types text[], versions integer[], fused text[], paused_labels text[], paused_batches bigint[], suspects boolean
);

-- The head of each lane in these queues, up to 500 priorities for each queue. It hops through the
-- index, one probe for each lane.
create function sluice.survey(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint, more boolean, unhandled text[])
language plpgsql as $$
#variable_conflict use_column
declare
  head record;
  lanes integer;
  last_queue text := '';
begin
  loop
    select queue, priority, rank, id into head from sluice.job
    where state = 'ready' and queue > last_queue order by queue, priority, rank, id limit 1;
    exit when not found;
    last_queue := head.queue;
    continue when not sluice.matches(last_queue, included) or sluice.matches(last_queue, excluded)
      or exists (select from sluice.pause where scope = 'queue' and name = last_queue);
    lanes := 0;
    loop
      lanes := lanes + 1;
      return query
      select last_queue, head.priority, (min(array[rank, id]))[1], (min(array[rank, id]))[2], lanes = 500,
             array_agg(distinct type collate "default") filter (where type <> all (types))
      from (select rank, id, type from sluice.job
            where state = 'ready' and queue = last_queue and priority = head.priority
              and (rank, id) >= (head.rank, head.id) and owner is null
            order by rank, id limit 50) front
      having count(*) > 0;
      exit when lanes = 500;
      select queue, priority, rank, id into head from sluice.job
      where state = 'ready' and queue = last_queue and priority > head.priority
      order by priority, rank, id limit 1;
      exit when not found;
    end loop;
  end loop;
end $$;

create function sluice.first_suspect(included text[], excluded text[], types text[])
returns table (queue text, priority integer, rank bigint, id bigint)
language plpgsql as $$
begin
  return query
  select j.queue collate "default", j.priority, j.rank, j.id from sluice.pausable_job j
  where j.crashes >= 2 and (j.state = 'ready') is true and j.owner is null and j.type = any (types)
    and not j.held and sluice.matches(j.queue, included) and not sluice.matches(j.queue, excluded)
  order by j.priority, j.rank, j.id limit 1;
end $$;

-- Both of these are inlined into the scans that use them.
create function sluice.is_claimable(
  j sluice.job, types text[], suspects boolean, paused_labels text[], paused_batches bigint[]
) returns boolean
language sql immutable as $$
  select j.owner is null and j.type = any (types)
     and coalesce(j.crashes >= 2, false) = suspects
     and (j.labels is null or not j.labels && paused_labels)
     and (j.batch_id is null or j.batch_id <> all (paused_batches))
$$;

create function sluice.is_stale(j sluice.job, types text[], versions integer[]) returns boolean
language sql immutable as $$
  select coalesce(j.limit_version, 0) <> versions[array_position(types, j.type collate "default")]
$$;

-- Reads ahead in lanes of one priority, without locking, and merges them. It reads a few jobs from each
-- lane, so the merge holds only up to where the first of those reads was cut off.
create function sluice.peek(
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
                         pg_column_size(j.args) as bytes,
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

-- Gives locked jobs to their owner, and returns them packed: U+001E between jobs and U+001F between
-- fields, neither of which JSON or a name can hold. A row for each job would cost the driver more than
-- all of the rest. Times go in their binary form, which is the cheapest to print.
create function sluice.take(tids tid[], new_owner bigint, new_serial bigint, moment timestamptz default clock_timestamp())
returns text
language plpgsql as $$
declare
  packed text;
  ticket_holders bigint[];
begin
  with taken as (
    update sluice.job j
    set owner = new_owner, serial = new_serial, started_at = moment, claim = claim + 1, attempts = attempts + 1
    where ctid = any (tids)
    returning j.rank, j.id, j.ticketed,
      concat_ws(E'\x1f', j.id, j.claim, j.attempts, j.type, j.queue, j.priority,
                encode(timestamptz_send(j.enqueued_at) || timestamptz_send(j.run_at), 'hex'), j.args,
                case when num_nonnulls(j.attempt_base, j.interrupted, j.limit_keys, j.batch_id, j.meta, j.checkpoint, j.labels) > 0
                then concat_ws(E'\x1f', coalesce(j.attempt_base, 0), j.interrupted is true, j.limit_keys is not null,
                               coalesce(j.batch_id, 0), coalesce(j.callback, ''), coalesce(j.meta::text, ''),
                               coalesce(j.checkpoint::text, ''), array_to_string(j.labels, E'\x1f'))
                end) as line)
  select string_agg(line, E'\x1e' order by rank, id), array_agg(id) filter (where ticketed)
  into packed, ticket_holders from taken;
  if ticket_holders is not null then
    perform sluice.return_tickets(ticket_holders, '{waiting}');
  end if;
  return packed;
end $$;

-- What has been claimed so far. After the lanes of one priority: whether they hold nothing more, and
-- otherwise the position up to which they were examined.
create type sluice.haul as (
  jobs text, count integer, parked sluice.parking[], stale bigint[], exhausted boolean, rank bigint, id bigint
);

-- The hot path: one lane, up to its first job with limits, locked as it is read. Returns null if the
-- lane needs the general claim.
create function sluice.claim_quickly(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope,
  lane_queue text, lane_priority integer, from_rank bigint, from_id bigint
) returns sluice.haul
language plpgsql as $$
declare
  types text[] := scope.types;
  suspects boolean := scope.suspects;
  versions integer[] := scope.versions;
  no_bound constant bigint := 9223372036854775807;
  tids tid[];
  irregular boolean;
  bounded boolean;
  haul sluice.haul := row(null, 0, '{}', null, false, null, null);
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
               pg_column_size(args) as bytes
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
    haul.count := cardinality(tids);
    if haul.count = wanted or bounded then
      select rank, id + 1 into haul.rank, haul.id from sluice.job where ctid = tids[haul.count];
    end if;
    haul.jobs := sluice.take(tids, new_owner, new_serial);
  end if;
  haul.exhausted := haul.count < wanted and not bounded;
  return haul;
end $$;

-- Parks a backlog in bulk: among the next jobs with limits in these lanes, those whose first key has just
-- turned an earlier job away. Needs the ties lock.
create function sluice.park_behind(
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
create function sluice.claim_carefully(
  new_owner bigint, new_serial bigint, wanted integer, scope sluice.claim_scope,
  queues text[], lane_priority integer, from_ranks bigint[], from_ids bigint[]
) returns sluice.haul
language plpgsql as $$
declare
  haul sluice.haul := row(null, 0, '{}', null, false, null, null);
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
      haul.exhausted := true;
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
      reach := least(reach, wanted - haul.count);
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
      admission := sluice.admit(ids, wanted - haul.count);
      admitted_at := admission.moment;
      haul.parked := haul.parked || admission.parkings;
      turned_away := turned_away + admission.examined - cardinality(admission.admitted);
      tids := array(select ctid from sluice.job where id = any (admission.admitted));
      if admission.examined < cardinality(ids) then
        reach := array_position(ahead.ids, ids[admission.examined + 1]) - 1;
        -- Other claims may have stepped over the rest while it was locked here.
        perform sluice.announce(ids[admission.examined + 1:]);
      end if;
    end if;

    if cardinality(tids) > 0 then
      haul.jobs := concat_ws(E'\x1e', haul.jobs, sluice.take(tids, new_owner, new_serial, coalesce(admitted_at, clock_timestamp())));
      haul.count := haul.count + cardinality(tids);
      spent := spent + ahead.bytes;
    end if;
    if reach > 0 then
      haul.rank := ahead.ranks[reach];
      haul.id := ahead.ids[reach] + 1;
      for i in 1 .. cardinality(queues) loop
        if (from_ranks[i], from_ids[i]) < (haul.rank, haul.id) then
          from_ranks[i] := haul.rank;
          from_ids[i] := haul.id;
        end if;
      end loop;
    end if;
    if ahead.stales[reach + 1] and haul.count < wanted then
      ahead := sluice.peek(scope, queues, lane_priority, from_ranks, from_ids, 500, 500);
      haul.stale := array(select id from unnest(ahead.ids, ahead.stales) u(id, stale) where stale
                          limit greatest(1, budget * cardinality(ahead.ids) / ahead.bytes));
      exit;
    end if;
    haul.exhausted := ahead.exhausted and reach = cardinality(ahead.ids);
    if turned_away >= 32 and not haul.exhausted and cardinality(scope.fused) = 0 then
      haul.parked := haul.parked || sluice.park_behind(haul.parked, scope, queues, lane_priority, from_ranks, from_ids);
      exit;
    end if;
    exit when haul.exhausted or haul.count = wanted or spent > budget / 2;
    -- Where jobs are being parked or discarded, look further each time.
    size := least(2000, greatest(wanted - haul.count, case when ahead.tied then size * 4 end));
    each_lane := least(size, each_lane * 4);
  end loop;
  return haul;
end $$;

-- Claims from tiers of lanes, each before the next. The lanes come as parallel arrays, and tier_ends has
-- the index of each tier's last. It returns how many tiers it exhausted and how far it came in the next.
create function sluice.claim(
  new_owner bigint, new_serial bigint, wanted integer, types text[], versions integer[], suspects boolean,
  queues text[], priorities integer[], from_ranks bigint[], from_ids bigint[], tier_ends integer[], rekeyed jsonb,
  out leased boolean, out jobs text, out exhausted integer, out last_rank bigint, out last_id bigint,
  out claimed_at bigint, out notes jsonb
)
language plpgsql as $$
declare
  scope sluice.claim_scope := row(types, versions, '{}', '{}', '{}', suspects);
  paused_queues text[] := '{}';
  any_pause boolean;
  first integer := 1;
  last integer;
  lane record;
  haul sluice.haul;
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
    haul := null;
    if first = last and cardinality(scope.fused) = 0 and queues[first] <> all (paused_queues) then
      haul := sluice.claim_quickly(new_owner, new_serial, wanted, scope,
                                   queues[first], priorities[first], from_ranks[first], from_ids[first]);
    end if;
    if haul.count > 0 and haul.count < wanted and not haul.exhausted then
      -- It came to a job with limits.
      jobs := concat_ws(E'\x1e', jobs, haul.jobs);
      wanted := wanted - haul.count;
      from_ranks[first] := haul.rank;
      from_ids[first] := haul.id;
      last_rank := haul.rank;
      last_id := haul.id;
      haul := null;
    end if;
    if haul.count is null or haul.count = 0 and not haul.exhausted then
      select array_agg(queue) as queues, array_agg(rank) as ranks, array_agg(id) as ids into lane
      from unnest(queues[first:last], from_ranks[first:last], from_ids[first:last]) l(queue, rank, id)
      where queue <> all (paused_queues);
      haul := case when lane.queues is null then row(null, 0, '{}', null, true, null, null)::sluice.haul
                   else sluice.claim_carefully(new_owner, new_serial, wanted, scope, lane.queues,
                                               priorities[first], lane.ranks, lane.ids) end;
    end if;

    if haul.count > 0 then
      jobs := concat_ws(E'\x1e', jobs, haul.jobs);
      wanted := wanted - haul.count;
    elsif haul.exhausted then
      unhandled := unhandled || array(
        select distinct j.type collate "default"
        from unnest(queues[first:last], from_ranks[first:last], from_ids[first:last]) l(queue, rank, id),
             lateral (select type from sluice.job
                      where state = 'ready' and queue = l.queue and priority = priorities[first]
                        and (rank, id) >= (l.rank, l.id)
                      order by rank, id limit 50) j
        where j.type <> all (types));
    end if;
    parked := parked || haul.parked;
    if not haul.exhausted then
      last_rank := coalesce(haul.rank, last_rank);
      last_id := coalesce(haul.id, last_id);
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
  if cardinality(parked) > 0 or haul.stale is not null or cardinality(unhandled) > 0 then
    notes := jsonb_build_object(
      'unhandled', unhandled,
      'blocked', (select jsonb_agg(jsonb_build_array(type, queue, ids)) from unnest(parked)),
      'stale', (select jsonb_agg(jsonb_build_array(id, type, args::text)) from sluice.job where id = any (haul.stale)));
  end if;
end $$;
