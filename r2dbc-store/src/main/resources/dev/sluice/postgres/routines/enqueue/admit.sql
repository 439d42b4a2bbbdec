-- Decides, in their order, which jobs their enqueue limits accept, refuse or turn into a replacement.
--
-- Meeting another transaction's ticket must not abort the caller's, so the work is done under a guard: one
-- subtransaction for the whole call, which is rolled back and tried again. A call that waits thus holds
-- nothing, and two calls cannot deadlock. PostgreSQL caches only 64 subtransactions of a transaction, so
-- after a few calls there is no guard, and each insert is rehearsed instead.

-- What another open transaction holds: a ticket or a twin.
call sluice.define_type('rival', 'key text, number integer, twin bigint');

-- For each job its id; or the id of the twin that it replaces; or the key that was full, with the id of a
-- holder. If there are no ids, nothing was decided, and the rival says why where that is known.
call sluice.define_type('verdicts', 'ids bigint[], replaced boolean[], refused_by text[], rival sluice.rival');

-- Waits for a rival to let go, and returns whether it did.
create or replace function sluice.await_rival(rival sluice.rival, patience_ms integer) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  if rival.twin is not null then
    return (sluice.probe_twin(rival.twin, greatest(1, patience_ms))).busy is not true;
  elsif rival.key is not null then
    return (sluice.probe_ticket(rival.key, rival.number, greatest(1, patience_ms))).status <> 'contested';
  end if;
  return true;
end $$;

create or replace function sluice.millis_until(deadline timestamptz) returns integer
language sql as $$ select ceil(date_part('epoch', deadline - clock_timestamp()) * 1000)::integer $$;

-- The jobs that have tickets. Tickets with one key and max share a search, which finds numbers for them all.
create or replace function sluice.ticket_requests(jobs sluice.new_job[])
returns table (job integer, type text, keys jsonb, tickets sluice.new_ticket[], searches integer[], demands integer[])
language sql stable as $$
  select n::integer, type, jsonb_agg(key order by place),
         array_agg(row(key, kind, max, period, replacing)::sluice.new_ticket order by place),
         array_agg(search::integer order by place), array_agg(demand::integer order by place)
  from (select j.ordinality as n, j.type, t.*, dense_rank() over (order by t.key collate "C", t.max) as search,
               case when min(t.max) over same_key = max(t.max) over same_key then count(*) over same_key else 1 end as demand
        from unnest(jobs) with ordinality j,
             rows from (jsonb_to_recordset(j.tickets) as (key text, kind text, max integer, period bigint, replacing boolean))
               with ordinality t(key, kind, max, period, replacing, place)
        window same_key as (partition by t.key collate "C")) wanted
  group by n, type order by n
$$;

-- Takes the tickets and locks the twins. It stops at a rival, unless it is to refuse on that account, from the
-- deadline on. A rival that it stops at leaves writes that must be rolled back.
create or replace function sluice.decide_jobs(
  jobs sluice.new_job[], ids bigint[], careful boolean, guarded boolean, deadline timestamptz
) returns sluice.verdicts
language plpgsql as $$
declare
  read_committed constant boolean := current_setting('transaction_isolation') = 'read committed';
  replaced boolean[] := array_fill(false, array[cardinality(jobs)]);
  refused_by text[] := array_fill(null::text, array[cardinality(jobs)]);
  -- For each search: what it found, how much of that is used, the last number taken, and whether it is full.
  found_by sluice.ticket_search[] := '{}';
  used integer[] := '{}';
  last_taken integer[] := '{}';
  is_full boolean[] := '{}';
  -- The jobs that this call has accepted or locked.
  known_ids bigint[] := '{}';
  known sluice.twin[] := '{}';
  request record;
  wanted sluice.new_ticket;
  s integer;
  looks integer;
  may_wait boolean;
  has_room boolean[];
  twin sluice.twin;
  missed_twin boolean;
  rival sluice.rival;
  needed integer[];
  obstacle integer;
  tickets sluice.new_ticket[];
  numbers integer[];
  expired boolean[];
  t integer;
begin
  for request in select * from sluice.ticket_requests(jobs) loop
    looks := 0;
    loop
      looks := looks + 1;
      may_wait := (clock_timestamp() >= deadline) is not true;
      twin := null;
      rival := null;
      missed_twin := false;
      for t in 1 .. cardinality(request.tickets) loop
        wanted := request.tickets[t];
        s := request.searches[t];
        if looks > 1 or is_full[s] is not true
                        and (request.demands[t] = 1 or (found_by[s]).numbers[used[s] + 1] is null) then
          found_by[s] := sluice.find_numbers(wanted, request.demands[t], careful, hasty => deadline is null,
                                             tidy => read_committed or guarded and not careful);
          used[s] := 0;
          is_full[s] := cardinality((found_by[s]).numbers) = 0 and ((found_by[s]).contested is null or not may_wait);
        end if;
        has_room[t] := (found_by[s]).numbers[used[s] + 1] is not null;
        if wanted.replacing and not has_room[t] and twin.type is null and rival is null then
          twin := sluice.find_twin(wanted.key, (found_by[s]).holders, sluice.twin_types(jobs[request.job]), known_ids, known);
          if twin.busy then
            rival := row(null, null, twin.id);
          elsif twin.type is null and not is_full[s] then
            rival := row(wanted.key, (found_by[s]).contested, null);
          end if;
          missed_twin := twin.type is null;
        end if;
      end loop;
      if twin.type is not null and array_position(known_ids, twin.id) is null then
        known_ids := known_ids || twin.id;
        known := known || twin;
      end if;

      -- A full limit outranks a contested one, unless that may yet yield a twin.
      needed := '{}';
      obstacle := null;
      for t in 1 .. cardinality(request.tickets) loop
        wanted := request.tickets[t];
        continue when twin.ticket_keys ? wanted.key or twin.started and wanted.kind = 'waiting' and twin.type is not null;
        needed := needed || t;
        if not has_room[t] and (obstacle is null or is_full[request.searches[t]] and not is_full[request.searches[obstacle]]) then
          obstacle := t;
        end if;
      end loop;
      s := request.searches[obstacle];
      if rival is null and not is_full[s] then
        rival := row((request.tickets[obstacle]).key, (found_by[s]).contested, null);
      end if;

      if may_wait and not (rival is null) then
        if deadline is not null and not guarded then
          perform sluice.await_rival(rival, sluice.millis_until(deadline));
        -- Of two calls that meet halfway, the one with less patience backs out.
        elsif cardinality(known) = 0 or looks > 20 or not sluice.await_rival(rival, (10 + 40 * random())::integer) then
          return row(null::bigint[], null::boolean[], null::text[], rival);
        end if;
      elsif obstacle is not null then
        -- The twin may have started between the two reads, and given its ticket up.
        continue when missed_twin and read_committed and may_wait and looks < 3;
        refused_by[request.job] := (request.tickets[obstacle]).key;
        ids[request.job] := (sluice.ticket_holders(refused_by[request.job], (found_by[s]).holders, false, 1))[1];
        if twin.type is not null then
          perform sluice.announce(array[twin.id]);  -- Claims step over it while it is locked.
        end if;
        exit;
      else
        tickets := '{}';
        numbers := '{}';
        expired := '{}';
        foreach t in array needed loop
          s := request.searches[t];
          tickets := tickets || request.tickets[t];
          numbers := numbers || (found_by[s]).numbers[used[s] + 1];
          expired := expired || (found_by[s]).expired[used[s] + 1];
        end loop;
        if twin.type is null then
          twin := row(ids[request.job], request.type, request.keys, false, false);
        end if;
        if not sluice.take_numbers(tickets, numbers, expired, twin.id, guarded) then
          careful := true;
          continue;
        end if;
        for t in 1 .. cardinality(needed) loop
          s := request.searches[needed[t]];
          if numbers[t] > 2 and not expired[t] and numbers[t] - 1 is distinct from last_taken[s] then
            insert into sluice.vacancy (key, number, seen_free) values ((tickets[t]).key, numbers[t] - 1, false);
          end if;
          used[s] := used[s] + 1;
          last_taken[s] := numbers[t];
        end loop;

        if twin.id = ids[request.job] then
          known_ids := known_ids || twin.id;
          known := known || twin;
        else
          ids[request.job] := twin.id;
          replaced[request.job] := true;
          if twin.ticket_keys <> request.keys then
            perform sluice.leave_keys(twin.id, twin.ticket_keys, request.keys);
            twin.ticket_keys := request.keys;
            known[array_position(known_ids, twin.id)] := twin;
            is_full := '{}';
          end if;
        end if;
        exit;
      end if;
    end loop;
  end loop;
  return row(ids, replaced, refused_by, null::sluice.rival);
end $$;

-- The same, and it leaves nothing behind unless it has decided.
create or replace function sluice.decide_jobs_guarded(jobs sluice.new_job[], ids bigint[], careful boolean, deadline timestamptz)
returns sluice.verdicts
language plpgsql set lock_timeout = 1 as $$
declare
  verdicts sluice.verdicts;
  culprit text;
begin
  if careful then
    set local lock_timeout = 100;
  end if;
  verdicts := sluice.decide_jobs(jobs, ids, careful, true, deadline);
  if verdicts.ids is null then
    raise lock_not_available;
  end if;
  return verdicts;
exception
  when lock_not_available or deadlock_detected then
    return verdicts;
  when serialization_failure then
    get stacked diagnostics culprit = table_name;
    if culprit = 'job' then
      raise;  -- A twin has changed since the snapshot, and no further try would see it.
    end if;
    return verdicts;
end $$;

-- Waits for rivals until the deadline, and then refuses on their account. With no deadline it returns the
-- first rival, for the caller to wait without holding a connection.
create or replace function sluice.admit_jobs(jobs sluice.new_job[], ids bigint[], deadline timestamptz)
returns sluice.verdicts
language plpgsql as $$
declare
  most_guards constant integer := 16;
  most_tries constant integer := 3;
  guards integer := coalesce(nullif(current_setting('sluice_enqueue.guards', true), ''), '0');
  careful boolean := sluice.is_serializable();
  tries integer := 0;
  verdicts sluice.verdicts;
begin
  while guards < most_guards and (tries < most_tries or clock_timestamp() < deadline) loop
    verdicts := sluice.decide_jobs_guarded(jobs, ids, careful, deadline);
    tries := tries + 1;
    if verdicts.ids is not null then
      perform set_config('sluice_enqueue.guards', (guards + 1)::text, true);
      return verdicts;
    elsif deadline is null and (tries = most_tries or not (verdicts.rival is null)) then
      return verdicts;
    end if;
    perform sluice.await_rival(verdicts.rival, sluice.millis_until(deadline));
    careful := true;
  end loop;
  return sluice.decide_jobs(jobs, ids, careful, false, deadline);
end $$;
