-- Makes a chunk of due jobs ready, and returns how many. A fair job takes its turn now.
create function sluice.promote() returns integer
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  due bigint[];
begin
  if ((select run_at from sluice.job where state = 'scheduled' order by run_at, id limit 1) <= moment) is not true then
    return 0;
  end if;
  -- One at a time. Otherwise this could lock jobs that another has just made ready, and the claims
  -- that the other's signal prompts would step over them.
  perform pg_advisory_xact_lock(hashtextextended({channel}, 3));
  due := array(select id from sluice.job where state = 'scheduled' and run_at <= moment
               order by run_at, id limit 2000 for update skip locked);
  if cardinality(due) > 0 then
    update sluice.job j set state = 'ready', rank = coalesce(d.first_turn + d.turn * 1000000, j.rank)
    from (select id, turn,
                 max(case when tenant is not null and turn = 0 then sluice.next_turn(queue, priority, tenant, rank) end)
                   over (partition by queue, priority, tenant) as first_turn
          from (select id, queue, priority, tenant, rank,
                       row_number() over (partition by queue, priority, tenant order by run_at, id) - 1 as turn
                from sluice.job where id = any (due)) placed
          order by id) d  -- So that next_turn need not step over the rows of this update.
    where j.id = any (array[d.id]);
    perform sluice.announce(due);
  end if;
  return cardinality(due);
end $$;

-- Returns whether anything may have become ready, and the microseconds until there is more to do.
create function sluice.tick(out changed boolean, out next bigint)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  promoted integer := sluice.promote();
  keys text[];
  expired integer;
  due timestamptz;
begin
  changed := promoted > 0;
  with slots as (
    delete from sluice.slot where ctid = any (array(
      select ctid from sluice.slot where expires_at <= moment - interval '1 second' limit 2000 for update skip locked))
    returning 1
  ), tickets as (
    delete from sluice.ticket where ctid = any (array(
      select ctid from sluice.ticket where expires_at <= moment limit 2000 for update skip locked))
    returning 1)
  select greatest((select count(*) from slots), (select count(*) from tickets)) into expired;

  if exists (select from sluice.alarm where due_at <= moment) then
    perform sluice.lock_ties();
    keys := array(select key from sluice.alarm where due_at <= moment order by due_at limit 1000);
    delete from sluice.alarm where key = any (keys);
    changed := sluice.wake(keys) > 0 or changed;
  end if;
  if exists (select from sluice.chore where due_at <= moment) then
    -- A chore that only puts itself off again, for a lock, is no change.
    perform sluice.do_chores();
    changed := changed or not exists (select from sluice.chore where due_at > clock_timestamp());
  end if;

  due := (select run_at from sluice.job where state = 'scheduled' order by run_at, id limit 1);
  if due <= moment and promoted < 2000 then
    -- It is locked. Its holder may roll back, which sends no signal.
    due := least(moment + interval '250 ms',
                 (select run_at from sluice.job where state = 'scheduled' and run_at > moment order by run_at, id limit 1));
  end if;
  due := least(due, (select due_at from sluice.alarm order by due_at limit 1), (select min(due_at) from sluice.chore),
               case when expired = 2000 then moment end);
  next := sluice.micros(due) - sluice.micros(clock_timestamp());
end $$;

-- Removes those of these finished jobs that no unfinished batch or waiter needs, and returns how many.
create function sluice.remove_finished(ids bigint[], spare_watched boolean) returns integer
language plpgsql as $$
declare
  busy bigint[];
  removable bigint[];
begin
  busy := array(
    select batch
    from (select distinct batch_id + 0 as batch from sluice.history where job_id = any (ids) offset 0) b
    where (select true from sluice.job where batch_id = batch order by id desc limit 1)
       or (select sealed_at is null and changed_at > clock_timestamp() - interval '14 days'
           from sluice.batch_detail where id = batch)
       or exists (select from sluice.chore where batch = any (batches)));
  removable := array(
    select job_id from sluice.history h
    where job_id = any (ids) and final is true and (batch_id = any (busy)) is not true
      and not (spare_watched and finished_at > clock_timestamp() - interval '10 seconds'
               and job_id in (select job_id from sluice.watch))
    for update skip locked);
  delete from sluice.history where job_id = any (removable);
  return cardinality(removable);
end $$;

-- One chunk of the history, in the order of ids, which is that of enqueue times. Returns where to go on,
-- or null once it has reached jobs that are too young to have finished long enough ago.
create function sluice.clean_jobs(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, overrule boolean,
  out removed integer, out last_id bigint
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  old bigint[];
  oldest timestamptz;
  seen integer;
begin
  select array_agg(job_id) filter (
           where (overrule or keep_until is null)
             and finished_at <= moment - sluice.span(case outcome when 'succeeded' then keep_succeeded else keep_failed end)),
         max(job_id), min(enqueued_at), count(*)
  into old, last_id, oldest, seen
  from (select * from sluice.history where job_id > after_id and final is true order by job_id limit 2000) chunk;
  removed := case when old is null then 0 else sluice.remove_finished(old, not overrule) end;
  if seen < 2000 or oldest > moment - sluice.span(least(keep_succeeded, keep_failed)) then
    last_id := null;
  end if;
end $$;

-- One chunk of the jobs whose type's own retention is over. Returns where to go on, or null.
create function sluice.clean_expired(
  after_micros bigint, out removed integer, out last_id bigint
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  old bigint[];
  last timestamptz;
begin
  select array_agg(job_id), max(keep_until) into old, last
  from (select job_id, keep_until from sluice.history
        where keep_until >= 'epoch'::timestamptz + sluice.span(after_micros) and keep_until <= moment
        order by keep_until limit 2000) chunk;
  removed := case when old is null then 0 else sluice.remove_finished(old, true) end;
  if cardinality(old) = 2000 then
    last_id := sluice.micros(last) + (removed = 0)::integer;
  end if;
end $$;

-- One chunk of the batches. A batch goes after its last job, and an unsealed one after 14 idle days.
create function sluice.clean_batches(
  after_id bigint, keep_succeeded bigint, keep_failed bigint, out removed integer, out last_id bigint
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  chunk bigint[];
  old bigint[];
begin
  removed := 0;
  chunk := array(select id from sluice.batch
                 where id > after_id and created_at <= moment - sluice.span(least(keep_succeeded, keep_failed))
                 order by id limit 500);
  last_id := chunk[500];
  -- The second pass looks again at what the first has locked, since a caller may have added to it.
  old := chunk;
  for pass in 1 .. 2 loop
    old := array(
      select d.id from sluice.batch_detail d
      where d.id = any (old)
        and d.changed_at <= moment - greatest(
              sluice.span(case when d.succeeded = d.total then keep_succeeded else keep_failed end),
              case when d.sealed_at is null then interval '14 days' end)
        and (select true from sluice.history h where h.batch_id = d.id limit 1) is null
        and (select true from sluice.job j where j.batch_id = d.id limit 1) is null
        and not exists (select from sluice.chore c where d.id = any (c.batches)));
    old := array(select id from sluice.batch where id = any (old) for update skip locked);
  end loop;
  if cardinality(old) > 0 then
    delete from sluice.dependency where batch_id = any (old);
    delete from sluice.step where batch_id = any (old);
    delete from sluice.tally where batch_id = any (old);
    delete from sluice.pause where scope = 'batch' and name = any (old::text[]);
    delete from sluice.batch where id = any (old);
  end if;
end $$;

create function sluice.clean_leftovers() returns void
language plpgsql as $$
begin
  delete from sluice.activity where ctid = any (array(
    select ctid from sluice.activity where minute < statement_timestamp() - interval '7 days' for update skip locked));
  delete from sluice.watch where ctid = any (array(
    select ctid from sluice.watch w
    where (select true from sluice.job where id = w.job_id) is null
      and (select true from sluice.history
           where job_id = w.job_id and finished_at > clock_timestamp() - interval '10 seconds' limit 1) is null
    for update skip locked));
end $$;
