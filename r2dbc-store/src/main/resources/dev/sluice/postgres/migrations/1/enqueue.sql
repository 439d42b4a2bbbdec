create type sluice.new_job as (
  type text, queue text, priority integer, args jsonb, run_at timestamptz, delay bigint,
  paused boolean, labels text[], meta jsonb,
  limit_version integer, limit_keys text[], limit_maxes integer[], limit_windows bigint[],
  tickets jsonb, tenant text, callback text, step text, depends_on text[], regardless boolean
);

create type sluice.new_ticket as (key text, kind text, max integer, period bigint, replacing boolean);

-- The hot path: jobs that differ only in their arguments, which U+001F separates. Returns their ids,
-- separated by commas.
create function sluice.insert_alike(
  job_type text, job_queue text, job_priority integer, job_run_at timestamptz, delay bigint,
  job_meta jsonb, packed_args text
) returns text
language plpgsql set plan_cache_mode = force_generic_plan as $$
declare
  moment timestamptz := clock_timestamp();
  due timestamptz := coalesce(job_run_at, moment + sluice.span(delay));
  due_rank bigint := sluice.micros(due);
  due_state sluice.job_state := case when due <= moment then 'ready' else 'scheduled' end;
  ids text;
begin
  with stored as (
    insert into sluice.job (rank, run_at, enqueued_at, state, priority, type, queue, args, meta)
    select due_rank, due, moment, due_state, job_priority, job_type, job_queue,
           unnest(string_to_array(packed_args collate "C", E'\x1f'))::jsonb, job_meta
    returning id)
  select string_agg(id::text, ',') into ids from stored;
  if due_state = 'ready' then
    perform sluice.signal(concat_ws(' ', 'r', job_priority, due_rank, split_part(ids, ',', 1), job_queue));
  else
    perform sluice.signal_due(due);
  end if;
  return ids;
end $$;

-- Public.
create function sluice.enqueue(
  type text, args jsonb default '{}', queue text default 'default', priority integer default 0,
  run_at timestamptz default null
) returns bigint
language plpgsql as $$
begin
  if type is null or type ~ '^\s*$' or length(type) > 200 or type ~ '[\x01-\x1f\x7f-\x9f]' then
    raise invalid_parameter_value using
      message = 'A job''s type needs a name of 1 to 200 characters, with no control character';
  elsif queue is null or length(queue) not between 1 and 200
        or queue ~ '[\x01-\x1f\x7f-\x9f,;:*]|^[-+\s]|\s$' then
    raise invalid_parameter_value using
      message = 'A queue needs a name of 1 to 200 characters, with no control character, none of , ; : *, no leading + or -, and no space at either end';
  elsif priority is null then
    raise invalid_parameter_value using message = 'A job''s priority is null; leave it out, or give a number';
  elsif run_at not between '0001-01-01 00:00+00' and '9999-12-31 00:00+00' then
    raise invalid_parameter_value using message = 'A job''s time must be in the years 1 to 9999';
  elsif octet_length(args::text) > 16 * 1024 * 1024 then
    raise invalid_parameter_value using message = 'A job''s arguments may take up to 16 MB; store the data elsewhere and pass its id';
  end if;
  return sluice.insert_alike(type, queue, priority, run_at, 0, null, coalesce(args, '{}')::text)::bigint;
end $$;

-- The rank of a tenant's next job: a second after its last, but never before the head of the line.
-- So a new tenant starts at the head, and tenants with backlogs alternate.
create function sluice.next_turn(job_queue text, job_priority integer, job_tenant text, own_rank bigint)
returns bigint
language plpgsql stable as $$
begin
  return greatest(
    coalesce((select rank from sluice.job
              where queue = job_queue and priority = job_priority and tenant <> ''
                and state in ('ready', 'blocked') and owner is null
              order by rank limit 1), own_rank),
    (select rank + 1000000 from sluice.job
     where queue = job_queue and priority = job_priority and tenant = job_tenant
       and state in ('ready', 'blocked')
     order by rank desc limit 1));
end $$;

create function sluice.store_jobs(jobs sluice.new_job[], ids bigint[], batch bigint, cron_name text)
returns void
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
begin
  insert into sluice.job (
    id, rank, run_at, enqueued_at, state, priority, type, queue, args, labels, meta, limit_version,
    limit_keys, limit_maxes, limit_windows, ticketed, tenant, batch_id, callback, step, cron)
  select id,
         case when fair then
           -- An aggregate, since first_value would work its argument out again for every row.
           max(case when fair and turn = 0 then sluice.next_turn(queue, priority, tenant, sluice.micros(due)) end)
             over (partition by fair, queue, priority, tenant order by id) + turn * 1000000
         else sluice.micros(due) end,
         due, moment, state, priority, type, queue, coalesce(args, 'null'), labels, meta, limit_version,
         limit_keys, limit_maxes, limit_windows, nullif(tickets is not null, false), tenant, batch,
         callback, step, cron_name
  from (select *, row_number() over (partition by fair, queue, priority, tenant order by id) - 1 as turn
        from (select n.*, ids[n.ordinality] as id, t.due, s.state,
                     n.tenant is not null and s.state = 'ready' as fair
              from unnest(jobs) with ordinality n,
                   lateral (select coalesce(n.run_at, moment + sluice.span(coalesce(n.delay, 0))) as due) t,
                   lateral (select case when n.paused then 'paused'
                                        when n.depends_on is not null then 'dependent'
                                        when t.due > moment then 'scheduled'
                                        else 'ready' end::sluice.job_state as state) s) placed) turned
  order by id;  -- So that next_turn need not step over the rows of this insert.
end $$;

-- Whether this number was free. Null if its holder's transaction stayed open for longer than patience.
-- ON CONFLICT would raise 40001 at REPEATABLE READ, so the violation is caught instead.
create function sluice.try_ticket(wanted sluice.new_ticket, wanted_number integer, holder bigint, patience_ms integer)
returns boolean
language plpgsql set lock_timeout = 1 as $$
begin
  perform set_config('lock_timeout', greatest(1, patience_ms)::text, true);
  insert into sluice.ticket
  values (wanted.key, wanted_number, holder, wanted.kind, clock_timestamp() + sluice.span(wanted.period));
  return true;
exception
  when unique_violation then return false;
  when lock_not_available or deadlock_detected then return null;
end $$;

-- Takes one of the numbers 1 to max. It waits for other transactions, until the deadline, only when
-- theirs are the last numbers left.
create function sluice.take_ticket(wanted sluice.new_ticket, holder bigint, deadline timestamptz)
returns boolean
language plpgsql as $$
declare
  top integer;
  candidate integer;
  contested integer[] := '{}';
  taken boolean;
begin
  if wanted.period is not null then
    begin
      delete from sluice.ticket
      where ctid = any (array(select ctid from sluice.ticket
                              where key = wanted.key and (expires_at <= clock_timestamp()) is true
                              for update skip locked));
    exception when serialization_failure then null;  -- Someone else has removed them.
    end;
  end if;

  top := coalesce((select number from sluice.ticket where key = wanted.key order by number desc limit 1), 0);
  candidate := top;
  while candidate < wanted.max loop
    candidate := candidate + 1;
    taken := sluice.try_ticket(wanted, candidate, holder, 1);
    if taken then return true; elsif taken is null then contested := contested || candidate; end if;
  end loop;

  -- Then the gaps; expired tickets that another transaction is removing; and, since an old snapshot
  -- may show tickets that have gone, the oldest of the rest.
  for candidate in
    select number from (
      select generate_series(1, least(top, wanted.max)) as number
      except select number from sluice.ticket
             where key = wanted.key and (expires_at <= clock_timestamp()) is not true) gaps
    where top <= wanted.max or (select count(*) from sluice.ticket where key = wanted.key) < wanted.max
    union all
    (select number from sluice.ticket
     where key = wanted.key and number <= wanted.max
       and current_setting('transaction_isolation') <> 'read committed'
     order by job_id + 0 limit 32)
  loop
    taken := sluice.try_ticket(wanted, candidate, holder, 1);
    if taken then return true; elsif taken is null then contested := contested || candidate; end if;
  end loop;

  foreach candidate in array contested loop
    if sluice.try_ticket(wanted, candidate, holder,
                         (date_part('epoch', deadline - clock_timestamp()) * 1000)::integer) then
      return true;
    end if;
  end loop;
  return false;
end $$;

-- Takes all of a job's tickets or none, in the order of their keys. Returns the one that was full.
create function sluice.take_tickets(tickets jsonb, holder bigint, deadline timestamptz)
returns sluice.new_ticket
language plpgsql as $$
declare
  wanted sluice.new_ticket;
begin
  for wanted in select * from jsonb_populate_recordset(null::sluice.new_ticket, tickets) order by key collate "C" loop
    if not sluice.take_ticket(wanted, holder, deadline) then
      raise sqlstate 'SL001';
    end if;
  end loop;
  return null;
exception when sqlstate 'SL001' then
  return wanted;
end $$;

-- Debounce: gives the job's arguments and time to the newest holder that is not running, and returns
-- its id. It waits out a claim or a rival that has the twin locked.
create function sluice.replace_twin(newer sluice.new_job, ticket_key text) returns bigint
language plpgsql set lock_timeout = '5s' as $$
declare
  twin record;
  due timestamptz := coalesce(newer.run_at, clock_timestamp() + sluice.span(coalesce(newer.delay, 0)));
begin
  select id, blocked_on, limit_keys into twin from sluice.job
  where id = any (array(select job_id from sluice.ticket where key = ticket_key))
    and owner is null and type = newer.type
  order by id desc limit 1 for update;
  if not found then
    return null;
  end if;
  update sluice.job
  set args = coalesce(newer.args, 'null'), meta = newer.meta, run_at = due, rank = sluice.micros(due),
      limit_version = newer.limit_version, limit_keys = newer.limit_keys,
      limit_maxes = newer.limit_maxes, limit_windows = newer.limit_windows,
      blocked_on = null, checkpoint = null,
      state = case when state in ('paused', 'dependent') then state
                   when due > clock_timestamp() then 'scheduled' else 'ready' end
  where id = twin.id;
  if twin.blocked_on is not null then
    perform sluice.leave_chore(keys => twin.limit_keys);
  end if;
  return twin.id;
exception when lock_not_available or deadlock_detected then
  return null;
end $$;

-- Stores any jobs. For each it returns its id; or the id of the twin that it replaced; or the key that
-- was full, with the id of a holder.
create function sluice.insert_jobs(
  documents jsonb, batch bigint, cron_name text,
  out ids bigint[], out replaced boolean[], out refused_by text[]
)
language plpgsql as $$
declare
  jobs sluice.new_job[] := array(select jsonb_populate_record(null::sluice.new_job, d) from jsonb_array_elements(documents) d);
  deadline timestamptz := clock_timestamp() + interval '5 seconds';
  job sluice.new_job;
  obstacle sluice.new_ticket;
  twin bigint;
  changed bigint[] := '{}';
  i integer := 0;
begin
  ids := array(select nextval('sluice.job_id') from generate_series(1, cardinality(jobs)));
  replaced := array_fill(false, array[cardinality(jobs)]);
  refused_by := array_fill(null::text, array[cardinality(jobs)]);
  if not exists (select from unnest(jobs) j where j.tickets is not null) then
    perform sluice.store_jobs(jobs, ids, batch, cron_name);
    perform sluice.announce(ids);
    return;
  end if;

  foreach job in array jobs loop
    i := i + 1;
    obstacle := sluice.take_tickets(job.tickets, ids[i], deadline);
    twin := null;
    if obstacle.replacing then
      twin := sluice.replace_twin(job, obstacle.key);
      if twin is null then
        -- The twin may have started meanwhile, and given its ticket up.
        obstacle := sluice.take_tickets(job.tickets, ids[i], deadline);
      end if;
    end if;
    if twin is not null then
      ids[i] := twin;
      replaced[i] := true;
      changed := changed || twin;
    elsif obstacle.key is not null then
      ids[i] := (select job_id from sluice.ticket where key = obstacle.key order by number limit 1);
      refused_by[i] := obstacle.key;
    else
      perform sluice.store_jobs(array[job], array[ids[i]], batch, cron_name);
      changed := changed || ids[i];
    end if;
  end loop;
  perform sluice.announce(changed);
end $$;

-- A ticket that another transaction has locked has expired, and is being removed.
create function sluice.return_tickets(holders bigint[], kinds text[]) returns void
language plpgsql as $$
begin
  delete from sluice.ticket
  where ctid = any (array(select ctid from sluice.ticket
                          where job_id = any (holders) and kind = any (kinds)
                          for update skip locked));
end $$;
