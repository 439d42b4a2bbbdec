-- Records a report. Returns whether the lease is held, and what the process should act on.
create or replace function sluice.renew(
  report jsonb, lease_micros bigint, is_new boolean,
  out held boolean, out stopped bigint[], out next_expiry bigint, out crons_to_retire boolean
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  fresh sluice.process := jsonb_populate_record(null::sluice.process, report);
  moment timestamptz := clock_timestamp();
begin
  insert into sluice.uptime (since) select moment where not exists (select from sluice.uptime) on conflict do nothing;
  if is_new then
    insert into sluice.process (id, host, pid, version, types, queues, pools, running, lease, started_at, renewed_at, expires_at,
                                machine, port)
    values (fresh.id, fresh.host, fresh.pid, fresh.version, fresh.types, '[]', '[]', '{}',
            sluice.span(lease_micros), moment, moment, moment + sluice.span(lease_micros), fresh.machine, fresh.port)
    on conflict do nothing;
    if exists (select from sluice.neighbours(fresh.machine, fresh.port)) then
      perform sluice.signal('l');
    end if;
    insert into sluice.hidden_type
    select type from jsonb_array_elements_text(report -> 'hidden_types') type order by 1
    on conflict do nothing;
    perform sluice.declare_retentions(report ->> 'queue_prefix', fresh.types, report -> 'keep_failed');
    perform sluice.declare_former_names(fresh.types, report -> 'former_names');
  end if;
  update sluice.process
  set queues = fresh.queues, pools = fresh.pools, running = fresh.running, crons = fresh.crons, backend = pg_backend_pid(),
      machine = case when seemed_dead then null else machine end,
      renewed_at = moment, expires_at = clock_timestamp() + sluice.span(lease_micros)
  where id = fresh.id and expires_at > clock_timestamp();
  held := found;
  perform sluice.record_activity(report -> 'activity');

  stopped := array(select id from sluice.job where ending is not null and owner = fresh.id);
  select sluice.micros(min(sluice.rescue_time(p))) - sluice.micros(clock_timestamp()) into next_expiry
  from sluice.process p where id <> fresh.id or not held;
  perform sluice.separate_prefixes();
  crons_to_retire := fresh.crons is not null and exists (select from sluice.orphaned_cron);
end $$;

-- The live processes that share a machine with the one that has this port.
create or replace function sluice.neighbours(own_machine text, own_port integer) returns table (id bigint, port integer)
language sql stable as $$
  select id, port from sluice.process where machine = own_machine and port <> own_port and expires_at > statement_timestamp()
$$;

-- Ends the leases of processes that a neighbour has seen to be dead, and returns whether there were any. Machines
-- that were cloned while they ran look like one, so the server must have lost the process's session too. One that
-- renews after it seemed dead is on such a clone, and from then on has no neighbours.
create or replace function sluice.end_leases(dead bigint[]) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  update sluice.process p set expires_at = clock_timestamp(), lease = '0'
  where id = any (dead) and expires_at > clock_timestamp() and machine is not null
    and not exists (select from pg_catalog.pg_stat_activity where pid = p.backend);
  if not found then
    update sluice.process set seemed_dead = true where id = any (dead) and seemed_dead is null;
    return false;
  end if;
  perform sluice.signal('l');
  return true;
end $$;

create or replace function sluice.record_activity(tallies jsonb) returns void
language plpgsql as $$
begin
  insert into sluice.activity as a
  select date_trunc('minute', statement_timestamp()), t.*
  from jsonb_to_recordset(tallies) t(type text, succeeded bigint, failed bigint, run_time float8, wait_time float8)
  order by t.type
  on conflict (minute, type) do update
  set succeeded = a.succeeded + excluded.succeeded, failed = a.failed + excluded.failed,
      run_time = a.run_time + excluded.run_time, wait_time = a.wait_time + excluded.wait_time;
end $$;

-- After a restart, a crash or a promotion everyone gets one lease to report. A process that has left has
-- a lease of zero.
create or replace function sluice.rescue_time(p sluice.process) returns timestamptz
language sql stable as $$
  select greatest(p.expires_at, pg_postmaster_start_time() + p.lease,
                  coalesce((select since from sluice.uptime), statement_timestamp()) + p.lease)
$$;

-- The jobs of one owner, or of one of its claims. Owners have no index, so this reads every ready job.
create or replace function sluice.owned_by(job_owner bigint, job_serial bigint) returns bigint[]
language plpgsql as $$
begin
  return array(select id from sluice.job
               where state = 'ready' and owner = job_owner and (job_serial is null or serial = job_serial));
end $$;

create or replace function sluice.leave(report jsonb) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  leaver bigint := report ->> 'id';
begin
  perform pg_advisory_xact_lock(leaver);
  update sluice.process set expires_at = least(expires_at, clock_timestamp()), lease = '0', running = '{}'
  where id = leaver;
  perform sluice.record_activity(report -> 'activity');
  if report @> '{"owns_nothing": true}' or cardinality(sluice.owned_by(leaver, null)) = 0 then
    delete from sluice.process where id = leaver;
  end if;
end $$;

-- Takes back the jobs of one dead process. A job that another transaction has locked keeps the
-- process's row, and so another rescue, alive.
create or replace function sluice.rescue(dead bigint) returns table (id bigint, type text, queue text)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
declare
  corpse sluice.process;
  owned bigint[];
  taken bigint[];
  killers sluice.ending[];
begin
  if not pg_try_advisory_xact_lock(dead) then
    return;
  end if;
  select * into corpse from sluice.process p
  where p.id = dead and sluice.rescue_time(p) <= clock_timestamp() for update skip locked;
  if not found then
    return;
  end if;
  owned := sluice.owned_by(dead, null);
  taken := array(select id from sluice.job where id = any (owned) and owner = dead for update skip locked);
  return query select id, type collate "default", queue collate "default" from sluice.job where id = any (taken);
  if cardinality(taken) > 0 then
    perform sluice.lock_ties();
    perform sluice.end_jobs(
      array(select sluice.new_ending(job, 'interrupted',
                     format('Its process (pid %s on %s) died or lost its lease', corpse.pid, corpse.host), crashed => true)
            from unnest(taken) job), true);
    killers := array(
      select sluice.new_ending(id, 'discarded', format('Its process died %s times in a row while it ran', crashes))
      from sluice.job where id = any (taken) and (crashes >= 5) is true);
    perform sluice.end_jobs(killers, true);
  end if;
  if cardinality(taken) = cardinality(owned) then
    delete from sluice.process where id = dead;
  end if;
end $$;

-- Voids a claim whose reply was lost and hands back what it took. Returns whether that was all.
create or replace function sluice.recover(job_owner bigint, lost_serial bigint) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  owned bigint[];
  released sluice.ending[];
begin
  perform pg_advisory_xact_lock(job_owner);
  update sluice.process set voided = (lost_serial || voided)[1:100]
  where id = job_owner and lost_serial <> all (voided);
  owned := sluice.owned_by(job_owner, lost_serial);
  released := array(select sluice.new_ending(id, 'released', null) from sluice.job
                    where id = any (owned) and owner = job_owner for update skip locked);
  perform sluice.end_jobs(released, true);
  return cardinality(released) = cardinality(owned);
end $$;
