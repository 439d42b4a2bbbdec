-- An entry is always the same ten columns, from name to error.

-- name: journals.record_runs
select sluice.record_runs($1::bigint[], $2::bigint[], $3::integer[], $4::integer[], $5::bigint[], $6, $7)

-- name: journals.record_run
select sluice.record_run($1, $2, $3, $4, $5, $6, $7)

-- name: journals.is_locked
select sluice.is_job_locked($1)

-- name: journals.open
select (entry).name, (entry).kind, (entry).position, (entry).turn, sluice.exact_micros((entry).started_at),
       sluice.exact_micros((entry).ended_at), sluice.exact_micros((entry).due_at),
       (entry).child_id, (entry).value, (entry).error, n, status
from sluice.open_journals($1::bigint[], $2::bigint[], $3::integer[])

-- name: journals.begin_waits
select (entry).name, (entry).kind, (entry).position, (entry).turn, sluice.exact_micros((entry).started_at),
       sluice.exact_micros((entry).ended_at), sluice.exact_micros((entry).due_at),
       (entry).child_id, (entry).value, (entry).error, n, status, replaced, refused_by, holder
from sluice.begin_waits($1::jsonb)
order by n

-- name: journals.read
select name, kind, position, turn, sluice.exact_micros(started_at), sluice.exact_micros(ended_at),
       sluice.exact_micros(due_at), child_id, value, error
from sluice.journal_of($1)

-- name: journals.parent
select sluice.parent_of($1)

-- name: journals.with_key
select sluice.jobs_with_key($1, $2, $3)

-- name: journals.signal
-- $1 to $13 are one step of a search, as in jobs.sql.
select frontier, sluice.deliver_signal(sluice.with_prefix(ids, $14), $15, $16)::bigint as takers
from sluice.search_jobs(
  row($1, $2::text[], $3, $4, $5::text[], $6, $7::text::timestamptz, $8::text::timestamptz, $9::text[])::sluice.job_filter,
  $10, $11, $12, $13)

-- name: journals.end_sleep
select sluice.end_sleep($1, $2)
