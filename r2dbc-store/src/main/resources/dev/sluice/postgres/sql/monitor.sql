-- name: monitor.ping
select 1

-- name: monitor.counts
select state, sum(jobs)::bigint as jobs, bool_or(estimated) as estimated
from sluice.queue_counts() group by state
union all
select * from sluice.finished_counts()

-- name: monitor.finishedCounts
select * from sluice.finished_counts()

-- name: monitor.queues
-- A paused queue with no job has one row, of no ready jobs.
select coalesce(c.state, 'ready'), coalesce(c.jobs, 0), coalesce(c.estimated, false), c.waited,
       coalesce(c.queue, p.name), p.name is not null
from sluice.queue_counts() c
full join (select name collate "default" as name from sluice.pause where scope = 'queue') p on p.name = c.queue

-- name: monitor.processes
select id, host, pid, version, types, pools::text,
       sluice.exact_micros(started_at) as started_at, sluice.exact_micros(renewed_at) as renewed_at,
       expires_at <= statement_timestamp() as expired
from sluice.process
order by process.started_at, id

-- name: monitor.limits
select * from sluice.keys_in_use($1)

-- name: monitor.order
select * from sluice.order_of($1)

-- name: monitor.activity
select sluice.micros(minute) / $2 * $2 as start, sum(succeeded)::bigint as succeeded, sum(failed)::bigint as failed,
       sum(run_time) as run_time, sum(wait_time) as wait_time
from (select minute, sum(succeeded) as succeeded, sum(failed) as failed,
             sum(run_time) as run_time, sum(wait_time) as wait_time
      from sluice.activity
      where minute > statement_timestamp() - sluice.span($1) - interval '1 minute'
      group by minute) m
group by 1 order by 1

-- name: monitor.activityByType
select sluice.micros(statement_timestamp()) - $1 as start,
       sum(succeeded)::bigint as succeeded, sum(failed)::bigint as failed,
       sum(run_time) as run_time, sum(wait_time) as wait_time, type
from sluice.activity
where minute > statement_timestamp() - sluice.span($1) - interval '1 minute'
group by type
