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
