-- A payload is lines of: r PRIORITY RANK ID QUEUE (ready from there), u RANK ID (the next line's jobs end
-- before there), d MICROS (a tick is due), s JOB (stop it), f JOB (finished), b BATCH (finished),
-- c (cron changed) or * (look again). Nodes of 0.1.0 ignore u.
create or replace function sluice.signal(payload text) returns void
language plpgsql as $$
begin
  if current_setting('sluice_signals.mode', true) is distinct from 'off' then
    perform pg_notify({channel}, payload);
  end if;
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
      select concat_ws(' ', 'u', tail[1], tail[2] + 1) || E'\n' || concat_ws(' ', 'r', priority, head[1], head[2], queue)
      from (select queue, priority, min(array[rank, id]) as head, max(array[rank, id]) as tail
            from unnest(places) where state = 'ready' group by queue, priority, id / stretch_width) s
      order by priority, head  -- A worker may act on the first lines before it has read the rest.
    loop
      if octet_length(payload) + octet_length(stretch) > 7900 then
        perform sluice.signal(payload);
        payload := null;
      end if;
      payload := concat_ws(E'\n', payload, stretch);
    end loop;
    if payload is not null then
      perform sluice.signal(payload);
    end if;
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
