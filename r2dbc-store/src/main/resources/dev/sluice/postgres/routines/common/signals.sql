-- A payload is lines of: r PRIORITY RANK ID QUEUE (ready from there), u RANK ID (the next line's jobs end
-- before there), d MICROS (a tick is due), s JOB (stop it), f JOB (finished), b BATCH (finished),
-- c (cron changed), l (leases changed) or * (look again). Nodes of 0.1.0 ignore u.
--
-- A transaction that notifies commits under one lock for the whole server. So a statement in a caller's transaction
-- may have the lines that only say where to look held back for it, and send them later through signal_ended.
create or replace function sluice.signal(payload text) returns void
language plpgsql as $$
declare
  held text := current_setting('sluice_signals.held', true);
begin
  if payload is null or current_setting('sluice_signals.mode', true) = 'off' then
    return;
  elsif held <> '' and left(payload, 1) in ('u', 'r', 'd') and octet_length(held) + octet_length(payload) < 2000 then
    held := set_config('sluice_signals.held', held || E'\n' || payload, true);
  else
    perform pg_notify({channel}, payload);
  end if;
end $$;

-- Adds lines to a payload. If that would pass NOTIFY's 8,000 bytes, it sends the payload and begins another.
create or replace function sluice.with_lines(payload text, lines text) returns text
language plpgsql as $$
begin
  if octet_length(payload) + octet_length(lines) > 7900 then
    perform sluice.signal(payload);
    return lines;
  end if;
  return concat_ws(E'\n', payload, lines);
end $$;

create or replace function sluice.stretch_lines(
  queue text, priority integer, rank bigint, id bigint, end_rank bigint, end_id bigint
) returns text
language sql stable as $$
  select concat_ws(' ', 'u', end_rank, end_id) || E'\n' || concat_ws(' ', 'r', priority, rank, id, queue)
$$;

-- Sends what was held back in those transactions that have ended, and returns the others, counted from 0. Each
-- text has its transaction's id as its first line. Whether that committed is not asked: a needless look does no harm.
create or replace function sluice.signal_ended(held text[]) returns integer[]
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  snapshot constant pg_snapshot := pg_current_snapshot();
  still_open integer[] := '{}';
  payload text;
begin
  for i in 1 .. cardinality(held) loop
    if pg_visible_in_snapshot(split_part(held[i], E'\n', 1)::xid8, snapshot) then
      payload := sluice.with_lines(payload, substr(held[i], strpos(held[i], E'\n') + 1));
    else
      still_open := still_open || (i - 1);
    end if;
  end loop;
  perform sluice.signal(payload);
  return still_open;
end $$;

-- One line for each id, in payloads that stay under NOTIFY's 8,000 bytes.
create or replace function sluice.signal_each(kind text, ids bigint[]) returns void
language plpgsql as $$
begin
  perform sluice.signal(string_agg(kind || ' ' || id, E'\n'))
  from unnest(ids) with ordinality u(id, n)
  group by n / 300;
end $$;

-- The time is counted from the commit, which may be long in coming. So it asks for a tick within a second
-- at most, and that tick finds out how long is really left.
create or replace function sluice.signal_due(moment timestamptz) returns void
language plpgsql as $$
begin
  perform sluice.signal('d ' || least(1000000, greatest(0, sluice.micros(moment) - sluice.micros(clock_timestamp()))));
end $$;

-- Where a job stands. A suspect has crashed its process again and again.
call sluice.define_type('place', '
  id bigint, rank bigint, run_at timestamptz, state sluice.job_state, priority integer, queue text, suspect boolean
');

-- Tells workers of those that are ready or scheduled. Jobs whose ids are far apart get a stretch each, up
-- to about 32 in a lane, so that a claim need not read what lies between them.
create or replace function sluice.announce_places(places sluice.place[]) returns void
language plpgsql as $$
declare
  stretch_width bigint;
  first_due timestamptz;
  suspects boolean;
  stretch text;
  payload text;
begin
  select case when max(id) - min(id) > 256 + 4 * count(*) then greatest(256, (max(id) - min(id)) / 32) end,
         min(run_at) filter (where state = 'scheduled'), bool_or(suspect and state = 'ready')
  into stretch_width, first_due, suspects from unnest(places);
  if suspects then
    perform sluice.signal('*');
  else
    for stretch in
      select sluice.stretch_lines(queue, priority, head[1], head[2], tail[1], tail[2] + 1)
      from (select queue, priority, min(array[rank, id]) as head, max(array[rank, id]) as tail
            from unnest(places) where state = 'ready' group by queue, priority, id / stretch_width) s
      order by priority, head  -- A worker may act on the first lines before it has read the rest.
    loop
      payload := sluice.with_lines(payload, stretch);
    end loop;
    perform sluice.signal(payload);
  end if;
  if first_due is not null then
    perform sluice.signal_due(first_due);
  end if;
end $$;

create or replace function sluice.announce(ids bigint[]) returns void
language plpgsql as $$
begin
  if cardinality(ids) > 0 then
    perform sluice.announce_places(array(
      select row(id, rank, run_at, state, priority, queue, crashes >= 2)::sluice.place from sluice.job where id = any (ids)));
  end if;
end $$;
