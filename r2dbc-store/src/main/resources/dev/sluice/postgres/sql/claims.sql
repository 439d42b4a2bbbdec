-- name: claims.survey
select * from sluice.lane_heads($1::text[], $2::text[], $3::text[])
union all
-- A row without "more" is the first suspect.
select *, null, null from sluice.first_suspect($1::text[], $2::text[], $3::text[])

-- name: claims.first_suspect
select * from sluice.first_suspect($1::text[], $2::text[], $3::text[])

-- name: claims.claim
select concat_ws(' ', leased, exhausted, coalesce(claimed_at, 0), had_ties is true, last_rank, last_id), jobs, notes::text
from sluice.claim_jobs($1::bigint, $2::bigint, $3::integer, $4::text[], $5::integer[], $6::boolean, $7::text[],
                       $8::integer[], $9::bigint[], $10::bigint[], $11::bigint[], $12::bigint[], $13::integer[],
                       $14::bigint[], nullif($15, '')::jsonb, $16::bigint[], $17::integer[], nullif($18, '')::jsonb)

-- name: claims.recover
select sluice.recover($1, $2)

-- name: claims.succeed
select * from sluice.succeed_jobs($1::bigint, $2::bigint[], $3::integer[], nullif($4, '')::jsonb)

-- name: claims.finish
select sluice.finish($1, $2::jsonb)

-- name: claims.complete
select sluice.complete_job($1, $2, $3, nullif($4, '')::jsonb, $5)::text

-- name: claims.checkpoint
select sluice.save_position($1, $2, $3, $4, null)

-- name: claims.progress
select sluice.save_position($1, $2, $3, null, array[$4, $5])
