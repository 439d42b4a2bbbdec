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

create or replace function sluice.signal_due(moment timestamptz) returns void
language plpgsql as $$
begin
  perform sluice.signal('d ' || greatest(0, sluice.micros(moment) - sluice.micros(clock_timestamp())));
end $$;

-- Tells workers where these jobs now stand, if they are ready or scheduled.
create or replace function sluice.announce(ids bigint[]) returns void
language plpgsql as $$
declare
  lanes text;
  first_due timestamptz;
  suspects boolean;
begin
  if coalesce(cardinality(ids), 0) = 0 then
    return;
  end if;
  select string_agg(concat_ws(' ', 'r', priority, head[1], head[2], queue), E'\n') filter (where head is not null),
         min(due), bool_or(suspect)
  into lanes, first_due, suspects
  from (select queue, priority,
               min(array[rank, id]) filter (where state = 'ready') as head,
               min(run_at) filter (where state = 'scheduled') as due,
               bool_or(crashes >= 2 and state = 'ready') as suspect
        from sluice.job where id = any (ids)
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
