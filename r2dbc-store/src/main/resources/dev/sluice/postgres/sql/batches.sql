-- name: batches.create
select * from sluice.create_batches($1::jsonb, $2::jsonb)

-- name: batches.seal
select sluice.seal_batch($1)::text

-- name: batches.arm
select sluice.arm_batch($1, $2::jsonb)::text

-- name: batches.amend
select sluice.change_batch($1, $2, $3::json)::text

-- name: batches.swap_properties
select sluice.replace_properties($1, $2::jsonb, $3)

-- name: batches.set_paused
select sluice.set_pause('batch', $1::text, $2, null)::text from sluice.hold_batch($1)

-- name: batches.created
select * from sluice.new_batch_detail($1)

-- name: batches.find
select id, description, properties_text, total, succeeded, discarded, cancelled, paused,
       created_at, sealed_at, finished_at
from sluice.batch_detail where id = any ($1)

-- name: batches.awaited
select id, description, properties_text, total, succeeded, discarded, cancelled, paused,
       created_at, sealed_at, case when due_callbacks = '{}' then finished_at end
from sluice.batch_detail where id = any ($1)

-- name: batches.page
select id, description, properties_text, total, succeeded, discarded, cancelled, paused,
       created_at, sealed_at, finished_at
from sluice.batch_detail where id < $1 order by id desc limit $2
