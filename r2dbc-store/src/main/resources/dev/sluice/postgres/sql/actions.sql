-- name: actions.act
select sluice.act($1, $2, $3::text[], $4::timestamptz)
