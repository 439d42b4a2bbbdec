-- Claims from tiers of stretches, each before the next. They come as parallel arrays, and tier_ends has the
-- index of each tier's last. It returns how many tiers it exhausted and how far it came in the next.
--
-- A cut is where the first stretch begins that the caller left out of its last tier. Nothing is taken from
-- there on, and the notes give the heads of that tier, so that the caller can choose the oldest again.
--
-- It first writes the successes that it is given, and takes one job fewer for each that it cannot.
create or replace function sluice.claim_jobs(
  new_owner bigint, new_serial bigint, wanted integer, types text[], versions integer[], suspects boolean,
  queues text[], priorities integer[], from_ranks bigint[], from_ids bigint[], end_ranks bigint[], end_ids bigint[],
  tier_ends integer[], cut bigint[], rekeyed jsonb, succeeded bigint[], claims integer[], extras jsonb,
  out leased boolean, out jobs text, out exhausted integer, out last_rank bigint, out last_id bigint,
  out claimed_at bigint, out notes jsonb, out had_ties boolean
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  scope sluice.claim_scope := row(types, case when 0 <> any (versions) then versions end, '{}', '{}', '{}', suspects);
  paused_queues text[] := '{}';
  any_pause boolean;
  allowed record;
  successes record;
  unwritten bigint[];
  first integer := 1;
  last integer;
  tier sluice.stretch[];
  is_cut boolean;
  got sluice.claimed;
  parked sluice.parking[] := '{}';
  lines text[];
  unhandled text[];
  skipped bigint[] := '{}';
  heads jsonb[];
begin
  -- A rescue or recovery takes this lock exclusively before it scans, so no claim commits behind it.
  perform pg_advisory_xact_lock_shared(new_owner);
  select exists (select from sluice.process where id = new_owner and expires_at > clock_timestamp() and new_serial <> all (voided)),
         exists (select from sluice.pause)
  into leased, any_pause;
  exhausted := 0;
  if not leased then
    return;
  end if;
  if cardinality(succeeded) > 0 then
    successes := sluice.settle_successes(new_owner, succeeded, claims, extras);
    had_ties := successes.had_ties;
    if cardinality(successes.written) < cardinality(succeeded) then
      unwritten := array(select unnest(succeeded) except select unnest(successes.written));
      wanted := wanted - cardinality(unwritten);
    end if;
  end if;
  if any_pause then
    allowed := sluice.scope_for(queues, types, versions, suspects);
    scope := allowed.scope;
    paused_queues := allowed.paused_queues;
  end if;
  if rekeyed is not null then
    perform sluice.lock_ties();
    lines := sluice.rekey(rekeyed);
    perform sluice.wake_outdated(lines, types, versions);
  end if;

  foreach last in array tier_ends loop
    exit when wanted <= 0 or octet_length(jobs) > sluice.claim_budget() / 2;
    is_cut := cardinality(cut) = 2 and last = cardinality(queues);
    tier := '{}';
    for i in first .. last loop
      continue when queues[i] = any (paused_queues);
      tier := tier || case when is_cut and (end_ranks[i], end_ids[i]) > (cut[1], cut[2])
                           then row(queues[i], from_ranks[i], from_ids[i], cut[1], cut[2])::sluice.stretch
                           else row(queues[i], from_ranks[i], from_ids[i], end_ranks[i], end_ids[i])::sluice.stretch end;
    end loop;
    if sluice.has_had_fair_jobs() then
      got := sluice.claim_tier_in_shares(new_owner, new_serial, wanted, scope, tier, priorities[first]);
    else
      got := sluice.claim_tier(new_owner, new_serial, wanted, scope, tier, priorities[first]);
    end if;
    jobs := sluice.followed_by(jobs, got.jobs);
    wanted := wanted - got.count;
    parked := parked || got.parked;
    skipped := skipped || got.skipped;

    if got.count = 0 and got.exhausted then
      unhandled := unhandled || array(
        select distinct j.type collate "default"
        from unnest(tier) s,
             lateral (select type from sluice.job j
                      where state = 'ready' and sluice.is_from(j, s.queue, priorities[first], s.rank, s.id, s.end_rank)
                      order by rank, id limit 50) j
        where j.type <> all (types));
    end if;
    -- A job that is still outdated though its limits came with this claim was locked. The claim has stopped at it.
    if rekeyed is not null then
      skipped := skipped || array(select id from jsonb_to_recordset(rekeyed) r(id bigint) where id = got.stale[1]);
    end if;
    if is_cut then
      cut := case when got.exhausted then cut else array[got.rank, got.id] end;
      heads := array(
        select jsonb_build_array(s.queue, priorities[first], head.ranks[1], head.ids[1], s.end_rank, s.end_id)
        from unnest(queues[first:], from_ranks[first:], from_ids[first:], end_ranks[first:], end_ids[first:])
               s(queue, rank, id, end_rank, end_id),
             sluice.read_ahead(scope, sluice.rest_of(array[s::sluice.stretch], cut[1], cut[2]), priorities[first], 1, 1) head
        where s.queue <> all (paused_queues) and head.reach > 0);
    end if;
    if not got.exhausted then
      last_rank := got.rank;
      last_id := got.id;
      exit;
    end if;
    exhausted := exhausted + 1;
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
     or heads is not null or unwritten is not null then
    notes := jsonb_build_object(
      'unhandled', unhandled, 'heads', heads, 'unwritten', unwritten,
      -- Whoever has locked them may roll back, which sends no signal.
      'skipped', (select jsonb_agg(jsonb_build_array(queue, priority, head[1], head[2], tail[1], tail[2] + 1))
                  from (select queue, priority, min(array[rank, id]) as head, max(array[rank, id]) as tail from sluice.job
                        where id = any (skipped) and (owner is null and state = 'ready') is true group by queue, priority) s),
      'blocked', (select jsonb_agg(jsonb_build_array(type, queue, ids)) from unnest(parked)),
      'stale', (select jsonb_agg(jsonb_build_array(id, type, sluice.as_text(args, args_text)))
                from sluice.job where id = any (got.stale)));
  end if;
  if cardinality(succeeded) > 0 then
    perform sluice.tell_watchers(successes.written, true);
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
  select leased, jobs, exhausted, last_rank, last_id, claimed_at, notes - '{skipped,heads,unwritten}'::text[]
  from array_fill(9223372036854775807, array[cardinality(queues)]) no_end,
       sluice.claim_jobs(new_owner, new_serial, wanted, types, versions, suspects, queues, priorities,
                         from_ranks, from_ids, no_end, no_end, tier_ends, '{}', rekeyed, '{}', '{}', null)
$$;
