-- name: upkeep.tick
select * from sluice.tick()

-- name: upkeep.settle
select sluice.do_chores()

-- name: upkeep.sweep
select * from sluice.sweep_lines($1, $2, $3::text[], $4::integer[])

-- name: upkeep.clean_jobs
select * from sluice.clean_history($1, $2, $3, $4, $5)

-- name: upkeep.clean_expired
select * from sluice.clean_expired($1)

-- name: upkeep.clean_batches
select * from sluice.clean_batches($1, $2, $3)

-- name: upkeep.clean_leftovers
select sluice.clean_leftovers()::text

-- name: upkeep.bring_forward
-- For the test kit. Every time that something waits for, or is ordered by, moves back by $1 microseconds.
with jobs as (
  update sluice.job set run_at = run_at - sluice.span($1), enqueued_at = enqueued_at - sluice.span($1), rank = rank - $1
  where owner is null
), waits as (
  update sluice.journal set due_at = due_at - sluice.span($1), started_at = started_at - sluice.span($1) where ended_at is null
), signals as (
  update sluice.sent_signal set sent_at = sent_at - sluice.span($1)
), children as (
  update sluice.child_outcome set ended_at = ended_at - sluice.span($1)
), slots as (
  update sluice.slot set expires_at = expires_at - sluice.span($1) where expires_at is not null
), tickets as (
  update sluice.ticket set expires_at = expires_at - sluice.span($1) where expires_at is not null
), alarms as (
  update sluice.alarm set due_at = due_at - sluice.span($1)
), chores as (
  update sluice.chore set due_at = due_at - sluice.span($1)
)
select pg_notify({channel}, '*')::text
