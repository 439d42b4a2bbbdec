-- Finds free numbers under an enqueue limit, at a cost that does not grow with its max.
--
-- At SERIALIZABLE, whoever reads an index conflicts with everyone who inserts near that place, whatever
-- their key. So there tickets are never selected. They are probed, by an insert that is rolled back.

-- What a search of one key found: numbers to take, and for each whether it is still held by an expired ticket.
-- Holders are those that probes met. Contested is a number that another transaction is taking or giving up.
call sluice.define_type('ticket_search', 'numbers integer[], expired boolean[], holders bigint[], contested integer');

-- Says whether a number is free, expired, held or contested, and changes nothing. The holder is null if it
-- committed after this transaction's snapshot.
create or replace function sluice.probe_ticket(
  ticket_key text, ticket_number integer, patience_ms integer default 1, out status text, out holder bigint
)
language plpgsql set lock_timeout = 1 as $$
begin
  perform set_config('lock_timeout', patience_ms::text, true);
  insert into sluice.ticket as t values (ticket_key, ticket_number, 0, 'waiting')
  on conflict (key, number) do update set kind = t.kind
  returning case when t.job_id = 0 then 'free' when t.expires_at <= clock_timestamp() then 'expired' else 'held' end,
            t.job_id
  into status, holder;
  raise sqlstate 'SL001';
exception
  when sqlstate 'SL001' then null;
  when serialization_failure then status := 'held';
  when lock_not_available or deadlock_detected then status := 'contested';
end $$;

-- Guesses where the held numbers end, in a few probes. They mostly run from 1 without a gap.
create or replace function sluice.probe_for_end(wanted sluice.new_ticket) returns integer
language plpgsql as $$
declare
  held bigint := 0;
  free bigint;
  next bigint;
begin
  while coalesce(free, wanted.max) > held + 1 loop
    next := coalesce((held + free) / 2, least(2 * held + 1, wanted.max));
    if (sluice.probe_ticket(wanted.key, next::integer)).status in ('free', 'expired') then
      free := next;
    else
      held := next;
    end if;
  end loop;
  return least(held + 1, wanted.max);
end $$;

-- How many more tickets fit, if some have numbers that were given out under a higher max; otherwise null.
create or replace function sluice.room_under_lowered_max(wanted sluice.new_ticket) returns integer
language plpgsql as $$
begin
  if sluice.is_serializable() then
    -- No enqueue writes to the index vacancy_seen, so reading it conflicts with none.
    if wanted.max = 2147483647
       or (select number from sluice.vacancy where key = wanted.key and number > wanted.max and seen_free
           order by number limit 1) is null
          and (sluice.probe_ticket(wanted.key, wanted.max + 1)).status = 'free' then
      return null;
    end if;
  elsif (select number from sluice.ticket where key = wanted.key and number > wanted.max order by number limit 1) is null then
    return null;
  end if;
  return wanted.max - (select count(*)
                       from (select from sluice.ticket
                             where key = wanted.key and (expires_at <= clock_timestamp()) is not true
                             limit wanted.max) live);
end $$;

create or replace function sluice.highest_held(ticket_key text, up_to integer) returns integer
language plpgsql as $$
begin
  return coalesce((select number from sluice.ticket where key = ticket_key and number <= up_to order by number desc limit 1), 0);
end $$;

-- Removes the hints in this range whose numbers are held.
create or replace function sluice.drop_stale_hints(ticket_key text, low integer, high integer) returns void
language plpgsql as $$
begin
  delete from sluice.vacancy
  where ctid = any (array(select ctid from sluice.vacancy v
                          where key = ticket_key and number between low and high
                            and (select true from sluice.ticket t where t.key = v.key and t.number = v.number)
                          for update skip locked));
end $$;

-- Ranges of numbers that are worth trying, from one source, and enough of them to meet the demand. Doubtful
-- ones must be probed.
create or replace function sluice.candidate_numbers(wanted sluice.new_ticket, source text, demand integer, tidy boolean)
returns table (low integer, high integer, expired boolean, doubtful boolean)
language plpgsql as $$
declare
  top integer;
  hint integer;
  offered integer := 1;  -- The highest number so far.
begin
  expired := false;
  doubtful := source in ('all', 'oldest');
  case source
  when 'all' then
    return query values (1, wanted.max, false, true);
  when 'ends' then
    top := sluice.highest_held(wanted.key, wanted.max);
    if top > 1 and sluice.highest_held(wanted.key, 1) = 0 then
      return query values (1, 1, false, false);
    end if;
    if top < wanted.max then
      return query values (top + 1, wanted.max, false, false);
    end if;
    if tidy and top > 2 then
      -- Those of the last few takers, so that they do not pile up while a limit fills.
      perform sluice.drop_stale_hints(wanted.key, top - 8, top);
    end if;
  when 'hints' then
    top := case when wanted.max > 2 then sluice.highest_held(wanted.key, wanted.max) end;
    while demand > 0 loop
      hint := (select number from sluice.vacancy where key = wanted.key and number > offered and number <= top order by number limit 1);
      exit when hint is null;
      low := greatest(offered, sluice.highest_held(wanted.key, hint)) + 1;
      high := hint;
      offered := hint;
      if low <= high then
        demand := demand - (high - low + 1);
        return next;
      end if;
    end loop;
    if tidy and offered > 1 then
      perform sluice.drop_stale_hints(wanted.key, 2, offered);
    end if;
  when 'expired' then
    return query select number, number, true, false from sluice.ticket
                 where key = wanted.key and expires_at <= (select clock_timestamp()) and number + 0 <= wanted.max
                 order by expires_at limit demand;
  when 'oldest' then
    -- An old snapshot shows tickets that have since gone.
    return query select number, number, false, true from sluice.ticket
                 where key = wanted.key and number + 0 <= wanted.max order by job_id limit 32;
  end case;
end $$;

-- Finds up to this many numbers. A careful search probes each, and so notices other open transactions. Each
-- contested number takes a millisecond, so a hasty search only samples a long run of them. Tidying may fail
-- at REPEATABLE READ.
create or replace function sluice.find_numbers(
  wanted sluice.new_ticket, demand integer, careful boolean, hasty boolean, tidy boolean
) returns sluice.ticket_search
language plpgsql as $$
declare
  most_jumps constant integer := 24;
  spare constant integer := 256;  -- Candidates beyond the demand, since other transactions may hold some.
  numbers integer[] := '{}';
  expired boolean[] := '{}';
  holders bigint[] := '{}';
  contested integer[] := '{}';
  source text;
  candidates record;
  size bigint;
  start bigint;
  step bigint;
  misses integer;
  candidate integer;
  probe record;
begin
  demand := least(demand, wanted.max, sluice.room_under_lowered_max(wanted));
  if demand <= 0 and sluice.is_serializable() then
    holders := array(select job_id from sluice.ticket where key = wanted.key and (expires_at <= clock_timestamp()) is not true);
  end if;
  <<search>>
  foreach source in array case current_setting('transaction_isolation')
                            when 'serializable' then '{all}'
                            when 'repeatable read' then '{ends,hints,expired,oldest,all}'
                            else '{ends,hints,expired,all}'::text[] end
  loop
    exit when cardinality(numbers) >= demand;
    exit when source = 'all' and not sluice.is_serializable() and cardinality(holders) + cardinality(contested) < spare;
    for candidates in
      select * from sluice.candidate_numbers(wanted, source, demand + spare * careful::integer, tidy)
    loop
      size := candidates.high::bigint - candidates.low + 1;
      start := case when source = 'all' then sluice.probe_for_end(wanted) - 1 else 0 end;
      step := 0;
      misses := 0;
      while step < size loop
        candidate := candidates.low + (start + step) % size;
        step := step + 1;
        if careful or candidates.doubtful then
          continue when candidate = any (numbers);
          probe := sluice.probe_ticket(wanted.key, candidate);
          if probe.status = 'held' then
            holders := holders || probe.holder;
            continue;
          elsif probe.status = 'contested' then
            contested := contested || candidate;
            misses := misses + 1;
            exit when hasty and misses = 3 * most_jumps;
            if size > most_jumps and misses <= most_jumps then
              -- A rival takes its numbers in a row, so go elsewhere.
              start := floor(random() * size);
              step := 0;
            end if;
            continue;
          end if;
          expired := expired || (probe.status = 'expired');
        else
          expired := expired || candidates.expired;
        end if;
        numbers := numbers || candidate;
        exit search when cardinality(numbers) = demand;
      end loop;
    end loop;
  end loop;
  return row(numbers, expired, holders, contested[1]);
end $$;

-- The jobs that hold a key, up to this many, from the newest or the oldest.
create or replace function sluice.ticket_holders(ticket_key text, probed bigint[], newest boolean, at_most integer)
returns bigint[]
language plpgsql as $$
begin
  if sluice.is_serializable() then
    return array(select id from unnest(probed) id where id is not null
                 order by case when newest then -id else id end limit at_most);
  elsif newest then
    return array(select job_id from sluice.ticket
                 where key = ticket_key and (expires_at <= clock_timestamp()) is not true order by job_id desc limit at_most);
  end if;
  return array(select job_id from sluice.ticket
               where key = ticket_key and (expires_at <= clock_timestamp()) is not true order by job_id limit at_most);
end $$;
