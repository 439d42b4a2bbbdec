-- Counts that take about as long on any size of table. They go by a table's size on disk and by its
-- indexes, never by its statistics.

-- The percentage of a table that makes this many pages.
create or replace function sluice.share_of(relation regclass, pages integer) returns real
language sql stable as $$
  select least(100, 100.0 * pages * current_setting('block_size')::integer / greatest(pg_relation_size(relation), 1))
$$;

-- A sample cannot be taken through a view, so one job of each kind in it is looked up in live_detail.
create or replace function sluice.sampled_jobs(percent real)
returns table (stored sluice.job_state, queue text, state text, jobs bigint)
language plpgsql stable as $$
#variable_conflict use_column
begin
  return query
  select d.stored_state, d.queue collate "default", d.state, round(sum(kind.jobs) * 100 / percent)::bigint
  from (select min(id) as id, count(*) as jobs
        from sluice.job tablesample system (percent) repeatable (0)
        group by state, queue, type, owner is null, run_at > statement_timestamp(),
                 labels && array(select name::text collate "default" from sluice.pause where scope = 'label'),
                 batch_id::text in (select name from sluice.pause where scope = 'batch')) kind,
       lateral (select stored_state, queue, state from sluice.live_detail where id = kind.id offset 0) d
  group by 1, 2, 3;
end $$;

-- Live jobs by queue and state. Each group of an index is counted up to a cap, which falls below 10,000
-- only when a sample shows that the groups together would take too long. Past its cap a group is
-- estimated from that sample, and its running jobs from its front and from what processes publish.
create or replace function sluice.queue_counts()
returns table (queue text, state text, jobs bigint, estimated boolean, waited bigint)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
declare
  percent constant real := sluice.share_of('sluice.job', 500);
begin
  return query
  with sample as materialized (
    select * from sluice.sampled_jobs(percent) where percent < 20
  ), size as (
    select sum(jobs) as jobs from sample group by stored, queue
  ), cap as materialized (
    select case when sum(least(jobs, 10000)) > 60000 then greatest(60000 / count(*), 20)::integer else 10001 end as jobs
    from size
  ), front as materialized (
    select g.state as stored, g.queue, f.*, sum(f.jobs) over (partition by g.state, g.queue) = cap.jobs as cut
    from cap, sluice.job_groups() g,
         lateral (select state, count(*) as jobs, min(run_at) as due
                  from ((select state, run_at from sluice.live_detail
                         where g.state = 'ready' and stored_state = 'ready' and queue = g.queue limit cap.jobs)
                        union all
                        (select state, run_at from sluice.live_detail
                         where g.state <> 'ready' and stored_state <> 'ready' and stored_state = g.state and queue = g.queue
                         limit cap.jobs)) j
                  group by state) f
  ), cut as materialized (
    select distinct stored, queue from front where cut
  ), figure as (
    select stored, queue, state, jobs, due, cut from front
    union all
    select s.stored, s.queue, s.state, s.jobs, null, true
    from (select * from sample
          union all
          select * from sluice.sampled_jobs(100) where percent >= 20 and exists (select from cut)) s
    where (s.stored, s.queue) in (select * from cut) and (s.state <> 'running' or percent >= 20)
    union all
    select 'ready', queue collate "default", 'running', count(*), null, true
    from sluice.job
    where id = any (sluice.published_ids()) and owner is not null
      and queue in (select queue from cut where stored = 'ready') and exists (select from cut where stored = 'ready')
    group by queue
    union all
    select c.stored, c.queue, 'ready', 0, due, true
    from cut c, sluice.oldest_ready(c.queue) due where c.stored = 'ready' and due is not null
  )
  select queue, state, sum(jobs)::bigint, bool_or(cut) and percent < 20,
         greatest(0, sluice.micros(statement_timestamp()) - sluice.micros(min(due)))
  from (select queue, state, max(jobs) as jobs, min(due) as due, bool_or(cut) as cut
        from figure group by stored, queue, state) part
  group by queue, state;
end $$;

-- When the longest-waiting job at the head of any of a queue's first 100 priorities fell due.
create or replace function sluice.oldest_ready(queue_name text) returns timestamptz
language plpgsql stable as $$
begin
  return (
    with recursive lane(priority, place) as (
      (select priority, 1 from sluice.job where state = 'ready' and queue = queue_name order by priority limit 1)
      union all
      select (select priority from sluice.job where state = 'ready' and queue = queue_name and priority > lane.priority
              order by priority limit 1), place + 1
      from lane where priority is not null and place < 100)
    select min(head.run_at)
    from lane, lateral (select run_at, held from sluice.pausable_job
                        where state = 'ready' and queue = queue_name and priority = lane.priority and owner is null
                        order by rank, id limit 20) head
    where not head.held);
end $$;

-- Finished jobs by state. Successes have no index, so they are counted only in a small history.
create or replace function sluice.finished_counts() returns table (state text, jobs bigint, estimated boolean)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  percent constant real := sluice.share_of('sluice.history', 500);
  all_rows bigint;
  guesses bigint[];
  counted bigint;
begin
  select count(*) * 100 / percent,
         array[count(*) filter (where final and outcome = 'succeeded') * 100 / percent,
               count(*) filter (where final and outcome = 'discarded') * 100 / percent,
               count(*) filter (where final and outcome = 'cancelled') * 100 / percent]
  into all_rows, guesses
  from sluice.history tablesample system (percent) repeatable (0);

  if all_rows <= 50000 then
    return query
    select h.outcome::text, count(*), false
    from (select outcome, final from sluice.history order by job_id) h where h.final group by h.outcome;
    return;
  end if;
  return query values ('succeeded', guesses[1], true);
  for place in 2 .. 3 loop
    state := (array['succeeded', 'discarded', 'cancelled'])[place];
    select count(*) into counted
    from (select from sluice.history where final and outcome <> 'succeeded' and outcome = state::sluice.outcome limit 10001) f;
    estimated := counted > 10000;
    jobs := case when estimated then greatest(counted, guesses[place]) else counted end;
    return next;
  end loop;
end $$;
