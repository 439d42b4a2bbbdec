-- A payload is lines of: r PRIORITY RANK ID QUEUE (ready from there), d MICROS (a tick is due),
-- s JOB (stop it), f JOB (finished), b BATCH (finished), c (cron changed) or * (look again).
create function sluice.signal(payload text) returns void
language plpgsql as $$
begin
  if current_setting('sluice_signals.mode', true) is distinct from 'off' then
    perform pg_notify({channel}, payload);
  end if;
end $$;

-- One line for each id, in payloads that stay under NOTIFY's 8,000 bytes.
create function sluice.signal_each(kind text, ids bigint[]) returns void
language plpgsql as $$
begin
  perform sluice.signal(string_agg(kind || ' ' || id, E'\n'))
  from unnest(ids) with ordinality u(id, n)
  group by n / 300;
end $$;

create function sluice.signal_due(moment timestamptz) returns void
language plpgsql as $$
begin
  perform sluice.signal('d ' || greatest(0, sluice.micros(moment) - sluice.micros(clock_timestamp())));
end $$;

-- Tells workers where these jobs now stand, if they are ready or scheduled.
create function sluice.announce(ids bigint[]) returns void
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

-- Marks the jobs as awaited, and returns those that are live. The lock waits for every worker that
-- has already looked for watchers, so a job that is live here will be signalled when it finishes.
create function sluice.watch(ids bigint[]) returns bigint[]
language plpgsql as $$
declare
  live bigint[];
begin
  perform pg_advisory_xact_lock(hashtextextended({channel}, 2));
  live := array(select id from sluice.job where id = any (ids));
  insert into sluice.watch select unnest(live) on conflict do nothing;
  delete from sluice.watch
  where job_id = any (array(select job_id from sluice.watch
                            where job_id = any (array(select unnest(ids) except select unnest(live)))
                            for update skip locked));
  return live;
end $$;

-- A worker calls this last, after any other lock. A caller's transaction may not hold the lock, so
-- a worker repeats the look after it has committed.
create function sluice.tell_watchers(ids bigint[], by_worker boolean) returns void
language plpgsql as $$
begin
  if by_worker then
    perform pg_advisory_xact_lock_shared(hashtextextended({channel}, 2));
  end if;
  if exists (select from sluice.watch) then
    perform sluice.signal_each('f', array(select job_id from sluice.watch where job_id = any (ids)));
  end if;
end $$;
