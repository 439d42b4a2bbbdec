-- In the searches, $1 to $9 are a filter, and $10 to $13 the other arguments of search_jobs.

-- name: jobs.page
-- With no match there is still one row, for the frontier.
select d.*, s.frontier
from sluice.search_jobs(
       row($1, $2::text[], $3, $4, $5::text[], $6, $7::text::timestamptz, $8::text::timestamptz, $9::text[])::sluice.job_filter,
       $10, $11, $12, $13) s
left join lateral sluice.details(s.ids) d on true
order by d.id desc

-- name: jobs.ids
select frontier, ids
from sluice.search_jobs(
  row($1, $2::text[], $3, $4, $5::text[], $6, $7::text::timestamptz, $8::text::timestamptz, $9::text[])::sluice.job_filter,
  $10, $11, $12, $13)

-- name: jobs.count
select frontier, cardinality(ids)::bigint as jobs
from sluice.search_jobs(
  row($1, $2::text[], $3, $4, $5::text[], $6, $7::text::timestamptz, $8::text::timestamptz, $9::text[])::sluice.job_filter,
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
select * from sluice.why_with_waits($1)

-- name: jobs.watch
select unnest(sluice.watch($1)) as id
