-- Debouncing: a job past a replacing limit gives all that it has to a twin that waits.

-- A job that may be replaced, or that this call has accepted. One that has started needs no waiting ticket.
-- One that another transaction has locked is busy.
call sluice.define_type('twin', 'id bigint, type text, ticket_keys jsonb, started boolean, busy boolean');

-- Reads a job as it is now, whatever the snapshot and with no predicate lock, by an upsert that is rolled back.
-- It has no type if it runs, is gone or is busy.
create or replace function sluice.probe_twin(holder bigint, patience_ms integer default 1) returns sluice.twin
language plpgsql set lock_timeout = 1 as $$
declare
  twin sluice.twin;
begin
  perform set_config('lock_timeout', patience_ms::text, true);
  insert into sluice.job as j (id, rank, run_at, enqueued_at, state, priority, type, queue)
  values (holder, 0, now(), now(), 'paused', 0, '', '')
  on conflict (id) do update set ticketed = j.ticketed where j.owner is null
  returning j.id, nullif(j.type, ''), j.ticket_keys, j.claim > 0, false into twin;
  raise sqlstate 'SL001';
exception
  when sqlstate 'SL001' then return twin;
  when lock_not_available or deadlock_detected then return row(holder, null, null, null, true)::sluice.twin;
  when serialization_failure then
    raise serialization_failure using table = 'job', hint = 'Run the transaction again.',
      message = format('could not serialize access: job %s, which would be replaced, has changed', holder);
end $$;

-- The types of the jobs that this one may replace: its own, under each name that its enqueuer or a worker knows.
create or replace function sluice.twin_types(job sluice.new_job) returns text[]
language plpgsql stable as $$
begin
  return sluice.names_of(job.type) || array(select jsonb_path_query(job.tickets, '$[*].formerly[*]') #>> '{}');
end $$;

-- Locks a job if it waits and has one of these types. It never waits for a lock.
create or replace function sluice.lock_twin(holder bigint, types text[]) returns sluice.twin
language plpgsql as $$
declare
  seen sluice.twin;
  locked record;
begin
  if sluice.is_serializable() then
    seen := sluice.probe_twin(holder);
    if (seen.type = any (types)) is not true then
      return seen;
    end if;
    insert into sluice.job as j (id, rank, run_at, enqueued_at, state, priority, type, queue)
    values (holder, 0, now(), now(), 'paused', 0, '', '')
    on conflict (id) do update set ticketed = j.ticketed
    returning j.type, j.ticket_keys, j.claim, j.blocked_on, j.limit_keys into locked;
    if locked.type = '' then
      raise serialization_failure using message = format('could not serialize access: job %s has just ended', holder);
    end if;
  else
    select type, ticket_keys, claim, blocked_on, limit_keys into locked from sluice.job
    where id = holder and owner is null and type = any (types) for update skip locked;
    if not found then
      return row(holder, null, null, null,
                 exists (select from sluice.job where id = holder and owner is null and type = any (types)))::sluice.twin;
    end if;
  end if;
  if locked.blocked_on is not null then
    perform sluice.leave_chore(keys => locked.limit_keys);  -- It is about to leave its line.
  end if;
  return row(holder, locked.type,
             coalesce(locked.ticket_keys, (select jsonb_agg(key) from sluice.ticket where job_id = holder)),
             locked.claim > 0, false)::sluice.twin;
end $$;

-- Locks the newest holder of a key that waits and has one of these types. Known holders are in this call's hands already.
create or replace function sluice.find_twin(
  ticket_key text, probed bigint[], types text[], known_ids bigint[], known sluice.twin[]
) returns sluice.twin
language plpgsql as $$
declare
  holders bigint[];
  seen integer := 0;
  holder bigint;
  twin sluice.twin;
begin
  loop
    holders := sluice.ticket_holders(ticket_key, probed, true, 4 * seen + 1);
    foreach holder in array holders[seen + 1:] loop
      twin := known[array_position(known_ids, holder)];
      if twin.id is null then
        twin := sluice.lock_twin(holder, types);
      end if;
      if twin.busy or twin.type = any (types) then
        return twin;
      end if;
    end loop;
    exit when cardinality(holders) <= 4 * seen;
    seen := cardinality(holders);
  end loop;
  return null;
end $$;

-- Gives up a twin's places under keys that it no longer has. Those in a window last until it ends.
create or replace function sluice.leave_keys(holder bigint, old_keys jsonb, new_keys jsonb) returns void
language plpgsql as $$
begin
  perform sluice.free_tickets(array(
    select t.ctid
    from jsonb_array_elements_text(old_keys) k(key),
         lateral (select ctid from sluice.ticket
                  where key = k.key and job_id = holder
                    and (kind <> 'enqueues' and (expires_at <= clock_timestamp()) is not true) offset 0) t
    where not new_keys ? k.key));
end $$;

-- Overwrites locked twins with these jobs. Each keeps its id, its batch, its history, its place in an
-- order and a pause of its own, and is due no later than its longest wait allows.
-- It is an upsert since an update would read an index, which SERIALIZABLE holds against other enqueues.
create or replace function sluice.replace_twins(jobs sluice.new_job[], ids bigint[], pausing boolean[], moment timestamptz)
returns void
language plpgsql as $$
declare
  places sluice.place[];
  started bigint[];
  orders text[];
  longest_waits jsonb;
begin
  select array_agg(n.meta ->> 'order'), jsonb_object_agg(ids[n.ordinality], w.micros) filter (where w.micros is not null)
  into orders, longest_waits
  from unnest(jobs) with ordinality n,
       lateral (select min((t ->> 'longest_wait')::bigint) as micros from jsonb_array_elements(n.tickets) t) w;
  with replaced as (
    insert into sluice.job as j (
      id, rank, run_at, enqueued_at, state, priority, type, queue, args_text, labels, meta, limit_version,
      limit_keys, limit_maxes, limit_windows, ticket_keys, tenant)
    select ids[n.ordinality], sluice.micros(due), due, moment,
           case when pausing[n.ordinality] then 'paused' else 'scheduled' end::sluice.job_state, priority, type, queue,
           coalesce(sluice.checked_json(args_text), args::text, 'null'), labels, meta, limit_version,
           limit_keys, limit_maxes, limit_windows, sluice.keys_of(tickets), tenant
    from unnest(jobs) with ordinality n, coalesce(run_at, moment + sluice.span(coalesce(delay, 0))) due
    on conflict (id) do update
    set (rank, run_at) = (
          select sluice.micros(due), due
          from least(excluded.run_at, j.enqueued_at + sluice.span((longest_waits ->> j.id::text)::bigint)) due),
        (type, priority, queue, args_text, labels, meta, limit_version, limit_keys, limit_maxes,
         limit_windows, ticket_keys, tenant)
          = (excluded.type, excluded.priority, excluded.queue, excluded.args_text, excluded.labels,
             excluded.meta, excluded.limit_version, excluded.limit_keys, excluded.limit_maxes,
             excluded.limit_windows, excluded.ticket_keys, excluded.tenant),
        state = case when j.state = 'paused' or excluded.state = 'paused' then 'paused'
                     when j.state = 'dependent' and j.step is not null and j.awaited is null then j.state else excluded.state end,
        args = null, checkpoint = null, checkpoint_text = null, progress = null, crashes = null, interrupted = null,
        blocked_on = null, awaited = null, attempt_base = nullif(j.attempts, 0)
    returning j.id, j.rank, j.run_at, j.state, j.priority, j.queue, j.claim)
  select array_agg(row(id, rank, run_at, state, priority, queue, false)::sluice.place), array_agg(id) filter (where claim > 0)
  into places, started from replaced;
  if started is not null then
    perform sluice.clear_journals(started);
  end if;
  if cardinality(array_remove(orders, null)) > 0 then
    perform sluice.join_orders(ids, orders);
  end if;
  if sluice.is_serializable() then
    perform sluice.announce_places(places);
  else
    perform sluice.make_ready(array(select id from unnest(places) where state = 'scheduled' and run_at <= moment));
    perform sluice.announce_places(array(select p from unnest(places) p where run_at > moment));
  end if;
end $$;
