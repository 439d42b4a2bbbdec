-- A payload is lines of: r PRIORITY RANK ID QUEUE (ready from there), d MICROS (a tick is due),
-- s JOB (stop it), f JOB (finished), b BATCH (finished), c (cron changed) or * (look again).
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

-- Tells workers of those that are ready or scheduled.
create or replace function sluice.announce_places(places sluice.place[]) returns void
language plpgsql as $$
declare
  lanes text;
  first_due timestamptz;
  suspects boolean;
begin
  select string_agg(concat_ws(' ', 'r', priority, head[1], head[2], queue), E'\n') filter (where head is not null),
         min(due), bool_or(suspect)
  into lanes, first_due, suspects
  from (select queue, priority,
               min(array[rank, id]) filter (where state = 'ready') as head,
               min(run_at) filter (where state = 'scheduled') as due,
               bool_or(suspect and state = 'ready') as suspect
        from unnest(places)
        group by queue, priority) lane;
  if suspects or octet_length(lanes) > 7900 then
    perform sluice.signal('*');
  elsif lanes is not null then
    perform sluice.signal(lanes);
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
