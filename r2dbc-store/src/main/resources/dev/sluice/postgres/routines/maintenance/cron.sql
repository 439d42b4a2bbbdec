-- An entry of an engine with a queue prefix is named as in prefixes.sql. Nodes of 0.1.0 know only the bare
-- name, under which all environments shared one row. An environment's row starts as a copy of that one.

-- The live processes that run cron and declare this entry.
create or replace function sluice.declarers(entry text) returns setof sluice.process
language sql as $$
  select * from sluice.process where entry = any (crons) and expires_at > clock_timestamp()
$$;

-- The row that 0.1.0 keeps for an environment's entry, while no later version has claimed that name.
create or replace function sluice.shared_row(entry text) returns text
language plpgsql stable as $$
begin
  return (select name from sluice.cron
          where name = sluice.bare_name(entry) collate "C" and name <> entry collate "C"
            and inheritable is null and unprefixed is null);
end $$;

-- What tells one service from another.
create or replace function sluice.traits(p sluice.process) returns jsonb
language sql stable as $$
  select jsonb_build_object('types', p.types, 'queues', jsonb_path_query_array(p.queues, '$[*].included[*]'),
                            'started', sluice.micros(p.started_at))
$$;

-- Whether a process is a later deploy of the service with these traits: it started after it, shares a
-- queue with it, and has at least half of their types in common.
create or replace function sluice.is_successor(p sluice.process, earlier jsonb) returns boolean
language sql stable as $$
  select sluice.micros(p.started_at) >= (earlier ->> 'started')::bigint
     and (sluice.traits(p) -> 'queues') ?| array(select jsonb_array_elements_text(earlier -> 'queues'))
     and 3 * (select count(*) from unnest(p.types) type where earlier -> 'types' ? type)
         >= cardinality(p.types) + jsonb_array_length(earlier -> 'types')
$$;

-- The entries for which retire_crons has work. One that no live process declares, while another runs cron, is
-- an orphan. It was deleted if its service has run for a lease without it; otherwise that service may be down.
create or replace view sluice.orphaned_cron as
select c.name, c.orphaned_at, p.declared, p.lease, p.deleted
from sluice.cron c,
     lateral (select bool_or(c.name = any (crons) or sluice.bare_name(c.name) = any (crons)
                                                     and sluice.shared_row(c.name) is not null) as declared,
                     max(lease) as lease,
                     bool_or(c.orphaned_at is not null and started_at + lease <= clock_timestamp()
                             and sluice.is_successor(process, c.declarer)) as deleted,
                     bool_or(c.orphaned_at is not null and c.inheritable is null and c.unprefixed is null
                             and c.name in (select sluice.bare_name(heir) from unnest(crons) heir)) as inherited
              from sluice.process where crons is not null and expires_at > clock_timestamp()) p
where not c.retired
  and case when c.orphaned_at is null then not p.declared
           else p.declared is not false
                or c.orphaned_at + case when p.deleted or p.inherited then p.lease else '7 days' end <= clock_timestamp()
      end;

-- Gives an environment its copy of the row that 0.1.0 stored. Returns false if that row is locked.
create or replace function sluice.inherit_cron(entry text) returns boolean
language plpgsql as $$
declare
  heir sluice.cron;
  bare constant text := sluice.bare_name(entry);
begin
  if bare = entry or exists (select from sluice.cron where name = entry) then
    return true;
  end if;
  perform sluice.note_prefix(sluice.prefix_in(entry));
  select * into heir from sluice.cron where name = bare and inheritable is null for update skip locked;
  if not found then
    return not exists (select from sluice.cron where name = bare and inheritable is null);
  end if;
  if heir.orphaned_at < clock_timestamp() - interval '7 days' then
    heir.last_tick := clock_timestamp();  -- By now it is a new environment, which has missed nothing.
  end if;
  heir.requested := case when heir.unprefixed then 0 else heir.requested end;
  insert into sluice.cron (name, schedule, description, enabled_by_default, enabled, last_tick, next_tick,
                           last_run, last_job_id, requested, retired, inheritable)
  values (entry, heir.schedule, heir.description, heir.enabled_by_default, heir.enabled, heir.last_tick, heir.next_tick,
          heir.last_run, heir.last_job_id, heir.requested, heir.retired, false)
  on conflict do nothing;
  if found and heir.requested > 0 then
    update sluice.cron set requested = 0 where name = bare;
  end if;
  return true;
end $$;

-- The part of a declaration that decides which ticks fire.
create or replace function sluice.timing(c sluice.cron) returns text
language sql immutable as $$ select c.enabled_by_default::integer::text || c.schedule $$;

-- An entry after a declaration. A new timing starts now. A node with a former one stands by while the
-- present one's nodes answer, and else takes over from their last answer.
create or replace function sluice.redeclared(c sluice.cron, declared sluice.cron) returns sluice.cron
language plpgsql as $$
declare
  moment constant timestamptz := clock_timestamp();
  start timestamptz := moment;
  nodes record;
begin
  select count(*), coalesce(max(lease), '30 s') as lease, (array_agg(sluice.traits(p) order by started_at desc, id))[1] as newest
  into nodes from sluice.declarers(c.name) p;
  c.declarer := coalesce(nodes.newest, c.declarer);
  c.unprefixed := coalesce(declared.unprefixed, c.unprefixed);
  c.orphaned_at := null;
  c.retired := false;

  if sluice.timing(c) = sluice.timing(declared) then
    c.confirmed_at := case when c.contested_at is null then c.confirmed_at else moment end;
  else
    if sluice.timing(declared) = any (c.former) then
      c.contested_at := coalesce(c.contested_at, moment);
      if nodes.count <> 1 and c.contested_at > moment - nodes.lease then
        return c;
      end if;
      start := case when c.confirmed_at > c.contested_at - nodes.lease then c.confirmed_at else c.contested_at end;
    end if;
    if c.schedule <> declared.schedule or c.enabled is null then
      c.last_tick := greatest(c.last_tick, start);
      c.next_tick := null;
    end if;
    c.former := (sluice.timing(c) || array_remove(c.former, sluice.timing(declared)))[1:5];
    c.schedule := declared.schedule;
    c.enabled_by_default := declared.enabled_by_default;
    c.confirmed_at := null;
  end if;
  c.description := declared.description;
  c.contested_at := null;
  return c;
end $$;

-- It writes only what has changed, and never waits for a row that a caller has locked. To a node that is to
-- stand by, the entry reads as off.
create or replace function sluice.declare_crons(documents jsonb) returns setof sluice.cron
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  entry sluice.cron;
  stored sluice.cron;
begin
  for entry in select * from jsonb_populate_recordset(null::sluice.cron, documents) order by name loop
    continue when not sluice.inherit_cron(entry.name);
    insert into sluice.cron (name, schedule, description, enabled_by_default, last_tick, inheritable)
    select entry.name, entry.schedule, entry.description, entry.enabled_by_default, clock_timestamp(), entry.inheritable
    where not exists (select from sluice.cron where name = entry.name)
    on conflict do nothing;
    select * into stored from sluice.cron where name = entry.name;
    if to_jsonb(sluice.redeclared(stored, entry)) <> to_jsonb(stored) then
      update sluice.cron c
      set (schedule, description, enabled_by_default, last_tick, next_tick, orphaned_at, retired, unprefixed,
           declarer, former, contested_at, confirmed_at)
        = (select schedule, description, enabled_by_default, last_tick, next_tick, orphaned_at, retired, unprefixed,
                  declarer, former, contested_at, confirmed_at
           from sluice.redeclared(c, entry))
      where name = (select name from sluice.cron where name = entry.name for update skip locked);
      select * into stored from sluice.cron where name = entry.name;
    end if;
    if sluice.timing(stored) <> sluice.timing(entry) then
      stored.enabled := false;
    end if;
    return next stored;
  end loop;
end $$;

-- It does not wait for an open transaction that holds the job's key. The tick is then left for the next look.
create or replace function sluice.enqueue_cron(entry text, document jsonb) returns void
language plpgsql as $$
declare
  stored record := sluice.offer_jobs(jsonb_build_array(document), null, sluice.bare_name(entry), null);
begin
  if stored.ids is null then
    raise lock_not_available;
  end if;
  update sluice.cron set last_run = clock_timestamp(), last_job_id = stored.ids[1]
  where name = entry and stored.refused_by[1] is null;
end $$;

-- The last tick is the fence, so a tick is enqueued once even if its job is long gone. A row that stays
-- locked reads as a lost race.
create or replace function sluice.advance_cron(entry text, last timestamptz, tick timestamptz, next timestamptz, document jsonb)
returns boolean
language plpgsql set lock_timeout = '200ms'
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  moved sluice.cron;
  heir text;
begin
  update sluice.cron set last_tick = tick, next_tick = next
  where name = entry and last_tick = last
  returning * into moved;
  if not found or document is null then
    return found;
  end if;
  -- A tick from a node of 0.1.0 must also pass the fence of its environment's row, if there is one by now.
  heir := sluice.prefixed(sluice.prefix_of_queue(document ->> 'queue'), entry);
  if exists (select from sluice.cron where name = heir) then
    update sluice.cron c set last_tick = tick, next_tick = next
    where name = heir and last_tick < tick
      and (last_tick = last and schedule = moved.schedule or not exists (select from sluice.declarers(heir)))
    returning * into moved;
  end if;
  if coalesce(moved.enabled, moved.enabled_by_default) then
    perform sluice.enqueue_cron(moved.name, document);
  end if;
  return true;
exception when lock_not_available then
  return false;
end $$;

-- With no document, it only takes the request.
create or replace function sluice.run_requested_cron(entry text, document jsonb) returns boolean
language plpgsql set lock_timeout = '200ms'
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  update sluice.cron set requested = requested - 1 where name = entry and requested > 0;
  if not found then
    return false;
  elsif document is not null then
    perform sluice.enqueue_cron(entry, document);
  end if;
  return true;
exception when lock_not_available then
  return false;
end $$;

-- Turns an entry on or off or, given null, asks for one run. A bare name that no engine without a prefix has
-- declared stands for that entry in every environment.
create or replace function sluice.switch_cron(entry text, turn_on boolean) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  bare constant text := sluice.bare_name(entry);
  names text[] := array[entry];
begin
  if bare <> entry and not exists (select from sluice.cron where name = entry) then
    perform from sluice.cron where name = bare and inheritable is null for update;
    perform sluice.inherit_cron(entry);
  end if;
  if bare <> entry and turn_on is null and not exists (select from sluice.declarers(entry))
     and exists (select from sluice.declarers(sluice.shared_row(entry))) then
    names := array[bare];  -- Only nodes of 0.1.0 are there to run it.
  elsif bare = entry and not exists (select from sluice.cron where name = entry and unprefixed and not retired)
        and (turn_on is not null or not exists (select from sluice.declarers(entry))) then
    names := array(select name from sluice.cron
                   where name = any (array(select sluice.prefixed(prefix, entry) from sluice.prefix)) and not retired
                   order by name);
    if turn_on is not null or cardinality(names) = 0 then
      names := names || entry;
    elsif cardinality(names) > 1 then
      raise no_data_found using message = format(
        'Several environments have a cron entry named "%s"; name one of %s', entry, array_to_string(names, ', '));
    end if;
  end if;

  update sluice.cron
  set enabled = coalesce(turn_on, enabled), requested = requested + (turn_on is null)::integer,
      last_tick = case when turn_on and not coalesce(enabled, enabled_by_default)
                       then clock_timestamp() else last_tick end
  where name = any (names) and not retired;
  if not found then
    raise no_data_found using message = format(
      'There is no cron entry named "%s"; an entry exists once a worker that declares it has run', bare);
  end if;
  perform sluice.signal('c');
end $$;

-- The waiting jobs that an entry enqueued, apart from those that belong to another environment.
create or replace function sluice.waiting_ticks(c sluice.cron) returns bigint[]
language plpgsql as $$
declare
  bare constant text := sluice.bare_name(c.name);
  own constant text := sluice.prefix_in(c.name);
  queues constant text[] := array(select jsonb_array_elements_text(c.declarer -> 'queues'));
begin
  return array(select id from sluice.job
               where case when cron = bare and owner is null then
                       case when own is not null or c.unprefixed then sluice.prefix_of_queue(queue) is not distinct from own
                            else sluice.matches(queue, queues)
                                 and not exists (select from sluice.cron heir
                                                 where heir.name = sluice.prefixed(sluice.prefix_of_queue(queue), bare))
                       end
                     end);
end $$;

create or replace function sluice.retire_crons() returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  orphan record;
  entry sluice.cron;
  waiting bigint[];
  locked bigint[];
begin
  for orphan in select * from sluice.orphaned_cron loop
    select * into entry from sluice.cron where name = orphan.name and orphaned_at is not distinct from orphan.orphaned_at
    for update skip locked;
    continue when not found;
    if orphan.declared is not false or orphan.orphaned_at is null then
      update sluice.cron set orphaned_at = case when not orphan.declared then clock_timestamp() end
      where name = entry.name;
    else
      waiting := case when orphan.deleted then sluice.waiting_ticks(entry) else '{}' end;
      locked := array(select id from sluice.job where id = any (waiting) and owner is null for update skip locked);
      perform sluice.call_off(locked, 'cancelled',
                              format('Its cron entry was removed: no process declares "%s"', sluice.bare_name(entry.name)));
      update sluice.cron set retired = true, requested = case when orphan.deleted then 0 else requested end
      where name = entry.name and cardinality(locked) = cardinality(waiting);
    end if;
  end loop;
end $$;
