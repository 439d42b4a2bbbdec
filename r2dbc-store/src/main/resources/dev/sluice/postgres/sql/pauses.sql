-- name: pauses.set
select sluice.set_pause_in($1, $2, $3, $4, $5)::text

-- name: pauses.list
select * from sluice.pauses_in($1, string_to_array($2, ','))
