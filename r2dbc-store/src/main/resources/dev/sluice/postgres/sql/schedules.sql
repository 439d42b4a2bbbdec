-- name: schedules.now
select clock_timestamp()

-- name: schedules.put
select sluice.put_schedule($1, $2, $3::timestamptz, $4::timestamptz, $5::jsonb)

-- name: schedules.remove
select sluice.remove_schedule($1)

-- name: schedules.switch
select sluice.switch_schedule($1, $2)

-- name: schedules.take
-- With nothing due, its one row says only how long to wait.
select clock_timestamp(), case when s.name is null then sluice.until_schedules($1) end,
       s.name, s.version, s.schedule, s.enabled, s.requested > 0, s.last_tick,
       j.type, j.args_text, j.queue, j.priority, j.labels, j.meta::text, j.paused, j.delay, j.run_at
from (select) always left join sluice.take_schedules($1, $2, $3) s on true,
     jsonb_populate_record(null::sluice.new_job, s.job) j

-- name: schedules.fire
select sluice.fire_schedules($1::jsonb)

-- name: schedules.page
select name, schedule, enabled, last_run, last_job_id, case when enabled then next_tick end,
       job ->> 'type', job ->> 'queue', (job ->> 'priority')::integer,
       case when job -> 'meta' -> 'hide' is null and job ->> 'type' not in (select type from sluice.hidden_type)
            then job ->> 'args_text' end
from sluice.page_of_schedules($1, $2, $3, $4)

-- name: schedules.find
select name, schedule, enabled, last_run, last_job_id, case when enabled then next_tick end,
       job ->> 'type', job ->> 'queue', (job ->> 'priority')::integer,
       case when job -> 'meta' -> 'hide' is null and job ->> 'type' not in (select type from sluice.hidden_type)
            then job ->> 'args_text' end
from sluice.schedule where name = $1
