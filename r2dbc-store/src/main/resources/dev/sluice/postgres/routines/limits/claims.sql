-- What a claim does with jobs that have limits, or whose type's fuse is set. All of it needs the ties lock.

-- How many of these jobs, in order, a claim should lock and examine.
create or replace function sluice.worth_examining(tids tid[], wanted integer, fused text[]) returns integer
language plpgsql as $$
declare
  reach constant integer := cardinality(tids);
begin
  if cardinality(fused) > 0 then
    -- A job is discarded only once a claim has really come to it.
    return least(reach, (select place from unnest(tids) with ordinality u(tid, place)
                         where (select type <> all (fused) from sluice.job where ctid = u.tid)
                         order by place offset wanted - 1 limit 1));
  elsif reach > 100 then
    -- Of a run of jobs on one key, admit needs only enough to fill it. Parking in bulk is cheaper.
    return least(reach, (select front.limit_maxes[1] + 32::bigint from sluice.job front, sluice.job back
                         where front.ctid = tids[1] and back.ctid = tids[reach]
                           and front.blocked_on is null and cardinality(front.limit_keys) = 1
                           and front.limit_keys = back.limit_keys));
  end if;
  return reach;
end $$;

-- Discards, parks or admits locked jobs, in order, until it has admitted as many as are wanted. It returns
-- those, the moment from which a throttle counts them, and the first job that it did not come to.
create or replace function sluice.pass_ties(
  ids bigint[], wanted integer, fused text[],
  out tids tid[], out moment timestamptz, out parkings sluice.parking[], out first_left bigint
)
language plpgsql as $$
declare
  discards sluice.ending[];
  admission record;
begin
  if cardinality(fused) > 0 then
    discards := array(select sluice.new_ending(j.id, 'discarded', 'Its type''s fuse is set: ' || (own ->> 'reason'))
                      from sluice.job j, sluice.pause p, sluice.pause_in(p, j.queue) own
                      where j.id = any (ids) and p.scope = 'fuse' and p.name = j.type and own is not null);
    ids := array(select id from unnest(ids) with ordinality u(id, n)
                 where id not in (select d.id from unnest(discards) d) order by n);
    perform sluice.end_jobs(discards, true);
  end if;
  admission := sluice.admit(ids, wanted);
  tids := array(select ctid from sluice.job where id = any (admission.admitted));
  moment := admission.moment;
  parkings := admission.parkings;
  first_left := ids[admission.examined + 1];
  if first_left is not null then
    -- Other claims may have stepped over the rest while it was locked here.
    perform sluice.announce(ids[admission.examined + 1:]);
  end if;
end $$;

-- Parks a backlog in bulk: among the next jobs with limits in these lanes, those whose first key has just
-- turned an earlier job away.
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
                  where state < 'scheduled' and limit_version is not null
                    and sluice.is_from(j, s.queue, lane_priority, s.rank, s.id, s.end_rank) and (rank, id) < (s.end_rank, s.end_id)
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
