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
