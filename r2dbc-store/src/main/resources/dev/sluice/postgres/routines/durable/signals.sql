-- What callers do to durable jobs, perhaps in a transaction of their own.

-- A job's key is a ticket that never expires. The engine's JobKeys spells it. With no prefix, this looks in
-- every environment.
create or replace function sluice.jobs_with_key(job_key text, job_type text, queue_prefix text) returns bigint[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  start constant text := 'key[' || job_key || E'\n';
begin
  return array(
    select distinct t.job_id
    from (select case when queue_prefix = '' then start else sluice.prefixed(queue_prefix, start) end
          union all
          select sluice.prefixed(prefix, start) from sluice.prefix where queue_prefix = '') spelling(low),
         lateral (select job_id, key from sluice.ticket
                  where key >= low collate "C" and key < rtrim(low, E'\n') || E'\x0b' collate "C" offset 0) t
    -- The ticket has the type's oldest name, which the schema learns only when a worker declares it.
    where job_type is null or substr(t.key, length(low) + 1) = any (sluice.names_of(job_type) collate "C")
       or job_type = (select type from sluice.job where id = t.job_id));
end $$;

-- Gives a signal to those of the jobs that are unfinished and have none of its name, and returns how many.
create or replace function sluice.deliver_signal(ids bigint[], signal_name text, signal_value text) returns integer
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  takers bigint[];
begin
  perform sluice.check_signal_is_sealed(ids, signal_value);
  with sent as (
    insert into sluice.sent_signal (job_id, sent_at, name, value)
    select id, clock_timestamp(), signal_name, signal_value from sluice.job where id = any (ids) order by id
    on conflict do nothing
    returning job_id)
  select array_agg(job_id) into takers from sent;
  if takers is null then
    return 0;
  end if;
  perform sluice.tell_of_answers(takers);
  return cardinality(takers);
end $$;

-- Public. Like enqueue, it runs with its caller's rights if those reach the tables, and otherwise with the owner's.
create or replace function sluice.send_signal(
  name text, value jsonb default 'true', id bigint default null, type text default null, key text default null,
  queue_prefix text default ''
) returns integer
language plpgsql as $$
begin
  if not (has_any_column_privilege('sluice.sent_signal'::regclass, 'insert')
          and has_any_column_privilege('sluice.job'::regclass, 'update')) then
    return sluice.send_signal_as_owner(name, value, id, type, key, queue_prefix);
  elsif name is null or name ~ '^\s*$' or length(name) > 200 or name ~ '[\x01-\x1f\x7f-\x9f]' then
    raise invalid_parameter_value using message = 'A signal needs a name of 1 to 200 characters, with no control character';
  elsif value is null or value = 'null' then
    raise invalid_parameter_value using message = 'A signal''s value is null; leave it out, or give one';
  elsif octet_length(value::text) > 16 * 1024 * 1024 then
    raise invalid_parameter_value using message = 'A signal''s value may take up to 16 MB; store the data elsewhere and pass its id';
  elsif (case when id is null then type is null or key is null else type is not null or key is not null end) then
    raise invalid_parameter_value using message = 'Name the job either by id, or by type and key';
  end if;
  return sluice.deliver_signal(
    case when id is null then sluice.jobs_with_key(key, type, coalesce(queue_prefix, '')) else array[id] end, name, value::text);
end $$;

-- Anyone may call this, so it admits only a role that was granted send_signal by name.
create or replace function sluice.send_signal_as_owner(
  name text, value jsonb, id bigint, type text, key text, queue_prefix text
) returns integer
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
  caller constant text := coalesce(nullif(current_setting('role'), 'none'), session_user);
begin
  if not exists (select from pg_proc p, aclexplode(p.proacl) given
                 where p.oid = 'sluice.send_signal'::regproc
                   and case when given.grantee <> 0 then pg_has_role(caller, given.grantee, 'usage') end) then
    raise insufficient_privilege using message = format(
      'permission denied to send a signal. The schema''s owner can allow it: grant execute on function %s to %I',
      'sluice.send_signal'::regproc, caller);
  end if;
  return sluice.send_signal(name, value, id, type, key, queue_prefix);
end $$;

-- Ends a sleep of a job that is not running, and returns whether it did.
create or replace function sluice.end_sleep(own_id bigint, sleep_name text) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  if cardinality(sluice.lock_live(array[own_id], '{scheduled,ready,blocked,paused}')) = 0 then
    return false;
  end if;
  update sluice.journal set due_at = clock_timestamp()
  where job_id = own_id and name = sleep_name collate "C" and kind = 'sleep' and ended_at is null and due_at > clock_timestamp();
  if not found then
    return false;
  end if;
  perform sluice.resume(array(select id from sluice.job j where id = own_id and sluice.is_suspended(j) and sleep_name = any (awaited)));
  return true;
end $$;

-- Why a job is not running, with a suspended job's waits in place of its time.
create or replace function sluice.why_with_waits(own_id bigint)
returns table (kind text, subject text, job_ids bigint[], until bigint)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query
  select case e.kind when 'call' then 'CHILD' else upper(e.kind) end, e.name collate "default",
         array_remove(array[e.child_id], null), sluice.exact_micros(e.due_at)
  from sluice.job j, sluice.entries_named(j.id, j.awaited) e
  where j.id = own_id and sluice.is_suspended(j) and (e.due_at <= statement_timestamp()) is not true
    and (j.state <> 'scheduled' or j.run_at > statement_timestamp())
  order by e.position;
  if found then
    return query select * from sluice.wait_reasons(own_id) w where w.kind not in ('SCHEDULED', 'BACKLOG', 'LIMIT');
  else
    return query select * from sluice.wait_reasons(own_id);
  end if;
end $$;
