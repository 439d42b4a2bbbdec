-- name: enqueues.alike
select sluice.insert_alike($1, $2, $3::integer, nullif($4, '')::timestamptz, $5::bigint, nullif($6, '')::jsonb, $7)

-- name: enqueues.any
select * from sluice.offer_jobs($1::jsonb, null, null, $2)

-- name: enqueues.await_rival
select sluice.await_rival($1::text::sluice.rival, $2)

-- name: enqueues.into_batch
select * from sluice.add_to_batch($1::jsonb, $2)
