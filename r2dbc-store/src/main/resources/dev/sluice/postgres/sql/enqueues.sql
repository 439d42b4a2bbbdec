-- name: enqueues.plain
select sluice.insert_plain($1::text[], $2::integer[], $3, $4, $5, $6, $7, $8, $9)

-- name: enqueues.one
select sluice.insert_one($1, $2, $3::integer, nullif($4, '')::timestamptz, nullif($5, '')::bigint,
                         nullif($6, '')::text[], nullif($7, '')::jsonb, $8)::text

-- name: enqueues.any
select * from sluice.offer_jobs($1::jsonb, null, null, $2)

-- name: enqueues.await_rival
select sluice.await_rival($1::text::sluice.rival, $2)

-- name: enqueues.into_batch
select * from sluice.add_to_batch($1::jsonb, $2)
