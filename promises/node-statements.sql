-- Every statement that a 0.1.0 node sends. Such nodes still run, so this file never changes.

-- name: actions.act
select sluice.act($1, $2, $3::text[], $4::timestamptz)

-- name: batches.create
with created as (
  insert into sluice.batch (description, properties, callbacks, armed, created_at)
  values ($1, $2::jsonb, $3::jsonb, array(select jsonb_object_keys($3::jsonb)), clock_timestamp())
  returning id
), paused as (
  insert into sluice.pause (scope, name) select 'batch', id::text from created where $4
)
select id from created

-- name: batches.seal
select sluice.seal_batch($1)::text

-- name: batches.arm
select sluice.arm_batch($1, $2::jsonb)::text

-- name: batches.amend
select sluice.amend_batch($1, $2, $3::jsonb)::text

-- name: batches.swap_properties
select sluice.swap_properties($1, $2::jsonb, $3::jsonb)

-- name: batches.set_paused
select sluice.set_pause('batch', $1::text, $2, null)::text from sluice.hold_batch($1)

-- name: batches.find
select id, description, properties::text, total, succeeded, discarded, cancelled, paused,
       created_at, sealed_at, finished_at
from sluice.batch_detail where id = any ($1)

-- name: batches.page
select id, description, properties::text, total, succeeded, discarded, cancelled, paused,
       created_at, sealed_at, finished_at
from sluice.batch_detail where id < $1 order by id desc limit $2

-- name: claims.survey
select * from sluice.survey($1::text[], $2::text[], $3::text[])
union all
select *, null, null from sluice.first_suspect($1::text[], $2::text[], $3::text[])

-- name: claims.first_suspect
select * from sluice.first_suspect($1::text[], $2::text[], $3::text[])

-- name: claims.claim
select concat_ws(' ', leased, exhausted, coalesce(claimed_at, 0), last_rank, last_id), jobs, notes::text
from sluice.claim($1::bigint, $2::bigint, $3::integer, $4::text[], $5::integer[], $6::boolean, $7::text[],
                  $8::integer[], $9::bigint[], $10::bigint[], $11::integer[], nullif($12, '')::jsonb)

-- name: claims.recover
select sluice.recover($1, $2)

-- name: claims.succeed
select * from sluice.succeed($1, $2::bigint[], $3::integer[])

-- name: claims.finish
select sluice.finish($1, $2::jsonb)

-- name: claims.complete
select sluice.complete($1, $2::jsonb, $3)::text

-- name: claims.checkpoint
select sluice.save($1, $2, $3, $4::jsonb, null)

-- name: claims.progress
select sluice.save($1, $2, $3, null, array[$4::bigint, $5::bigint])

-- name: crons.declare
select clock_timestamp(), c.name, c.last_tick, c.next_tick, coalesce(c.enabled, c.enabled_by_default), c.requested > 0
from (select) always left join sluice.declare_crons($1::jsonb) c on true

-- name: crons.advance
select sluice.advance_cron($1, $2::timestamptz, $3::timestamptz, $4::timestamptz, $5::jsonb)

-- name: crons.run_requested
select sluice.run_requested_cron($1, $2::jsonb)

-- name: crons.switch
select sluice.switch_cron($1, $2)::text

-- name: crons.retire
select sluice.retire_crons()::text

-- name: crons.list
select name, schedule, description, is_on, last_run, last_job_id, case when is_on then next_tick end
from sluice.cron, coalesce(enabled, enabled_by_default) is_on
where not retired order by name

-- name: enqueues.alike
select sluice.insert_alike($1, $2, $3::integer, nullif($4, '')::timestamptz, $5::bigint, nullif($6, '')::jsonb, $7)

-- name: enqueues.any
select * from sluice.insert_jobs($1::jsonb, null, null)

-- name: enqueues.into_batch
select * from sluice.add_to_batch($1::jsonb, $2)

-- name: jobs.page
select d.*, s.frontier
from sluice.search(
       row($1, $2::text[], $3, $4, $5, $6, $7::text::timestamptz, $8::text::timestamptz, $9)::sluice.filter,
       $10, $11, $12, $13) s
left join lateral sluice.details(s.ids) d on true
order by d.id desc

-- name: jobs.ids
select frontier, ids
from sluice.search(
  row($1, $2::text[], $3, $4, $5, $6, $7::text::timestamptz, $8::text::timestamptz, $9)::sluice.filter,
  $10, $11, $12, $13)

-- name: jobs.count
select frontier, cardinality(ids)::bigint as jobs
from sluice.search(
  row($1, $2::text[], $3, $4, $5, $6, $7::text::timestamptz, $8::text::timestamptz, $9)::sluice.filter,
  $10, $11, $12, $13)

-- name: jobs.find
select * from sluice.details($1)

-- name: jobs.step
select d.*
from sluice.step s, sluice.details(array[s.job_id]) d
where s.batch_id = $1 and s.name = $2::text

-- name: jobs.attempts
select * from sluice.attempts_of($1)

-- name: jobs.why
select * from sluice.why($1)

-- name: jobs.watch
select unnest(sluice.watch($1)) as id

-- name: leases.renew
select * from sluice.renew($1::jsonb, $2, $3)

-- name: leases.leave
select sluice.leave($1::jsonb)::text

-- name: leases.dead
select id from sluice.process p where sluice.rescue_time(p) <= clock_timestamp()

-- name: leases.rescue
select * from sluice.rescue($1)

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

-- name: pauses.set
select sluice.set_pause($1, $2, $3, $4)::text

-- name: pauses.list
select scope, name, since from sluice.pause where scope in ('queue', 'type', 'label') order by scope, name

-- name: pauses.fuses
select name, reason, since from sluice.pause where scope = 'fuse' order by name

-- name: schema.exists
select exists (
  select
  from pg_catalog.pg_class c
  join pg_catalog.pg_namespace n on n.oid = c.relnamespace
  where n.nspname = $1::name and c.relname = 'migration'
)

-- name: schema.version
select coalesce(max(version), 0), coalesce(max(oldest_library), 0) from sluice.migration

-- name: schema.lock
select pg_advisory_xact_lock(hashtextextended({channel} || ' migration', 0))

-- name: upkeep.tick
select * from sluice.tick()

-- name: upkeep.settle
select sluice.do_chores()

-- name: upkeep.sweep
select sluice.sweep($1)

-- name: upkeep.clean_jobs
select * from sluice.clean_jobs($1, $2, $3, $4)

-- name: upkeep.clean_expired
select * from sluice.clean_expired($1)

-- name: upkeep.clean_batches
select * from sluice.clean_batches($1, $2, $3)

-- name: upkeep.clean_leftovers
select sluice.clean_leftovers()::text
