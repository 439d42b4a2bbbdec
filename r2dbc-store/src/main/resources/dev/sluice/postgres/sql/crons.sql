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
-- An environment also sees the rows that 0.1.0 stored, until it has its own.
select case when $1 = '' then name else sluice.bare_name(name) end collate "C" as shown,
       schedule, description, is_on, last_run, last_job_id, case when is_on then next_tick end
from sluice.cron c, coalesce(enabled, enabled_by_default) is_on
where not retired
  and ($1 = '' or sluice.prefix_in(name) = $1
       or inheritable is null and unprefixed is null
          and not exists (select from sluice.cron where name = sluice.prefixed($1, c.name)))
order by shown
