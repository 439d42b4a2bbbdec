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

-- Locks a job if it waits and has this type. It never waits for a lock.
create or replace function sluice.lock_twin(holder bigint, job_type text) returns sluice.twin
language plpgsql as $$
declare
  seen sluice.twin;
  locked record;
begin
  if sluice.is_serializable() then
    seen := sluice.probe_twin(holder);
    if seen.type is distinct from job_type then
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
    where id = holder and owner is null and type = job_type for update skip locked;
    if not found then
      return row(holder, null, null, null,
                 exists (select from sluice.job where id = holder and owner is null and type = job_type))::sluice.twin;
    end if;
  end if;
  if locked.blocked_on is not null then
    perform sluice.leave_chore(keys => locked.limit_keys);  -- It is about to leave its line.
  end if;
  return row(holder, job_type,
             coalesce(locked.ticket_keys, (select jsonb_agg(key) from sluice.ticket where job_id = holder)),
             locked.claim > 0, false)::sluice.twin;
end $$;

-- Locks the newest holder of a key that waits and has this type. Known holders are in this call's hands already.
create or replace function sluice.find_twin(
  ticket_key text, probed bigint[], job_type text, known_ids bigint[], known sluice.twin[]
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
        twin := sluice.lock_twin(holder, job_type);
      end if;
      if twin.busy or twin.type = job_type then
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

-- Overwrites locked twins with these jobs. Each keeps its id, its batch, its history and a pause of its own.
-- It is an upsert since an update would read an index, which SERIALIZABLE holds against other enqueues.
create or replace function sluice.replace_twins(jobs sluice.new_job[], ids bigint[], pausing boolean[], moment timestamptz)
returns void
language plpgsql as $$
declare
  places sluice.place[];
begin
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
    set (rank, run_at, priority, queue, args_text, labels, meta, limit_version, limit_keys, limit_maxes,
         limit_windows, ticket_keys, tenant)
          = (excluded.rank, excluded.run_at, excluded.priority, excluded.queue, excluded.args_text, excluded.labels,
             excluded.meta, excluded.limit_version, excluded.limit_keys, excluded.limit_maxes,
             excluded.limit_windows, excluded.ticket_keys, excluded.tenant),
        state = case when j.state = 'paused' or excluded.state = 'paused' then 'paused'
                     when j.state = 'dependent' then j.state else excluded.state end,
        args = null, checkpoint = null, checkpoint_text = null, progress = null, crashes = null, interrupted = null,
        blocked_on = null, attempt_base = nullif(j.attempts, 0)
    returning j.id, j.rank, j.run_at, j.state, j.priority, j.queue)
  select array_agg(row(id, rank, run_at, state, priority, queue, false)::sluice.place) into places from replaced;
  if sluice.is_serializable() then
    perform sluice.announce_places(places);
  else
    perform sluice.make_ready(array(select id from unnest(places) where state = 'scheduled' and run_at <= moment));
    perform sluice.announce_places(array(select p from unnest(places) p where run_at > moment));
  end if;
end $$;
