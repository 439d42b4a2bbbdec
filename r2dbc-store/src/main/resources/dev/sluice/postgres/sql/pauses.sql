-- name: pauses.set
select sluice.set_pause($1, $2, $3, $4)::text

-- name: pauses.list
select scope, name, since from sluice.pause where scope in ('queue', 'type', 'label') order by scope, name

-- name: pauses.fuses
select name, reason, since from sluice.pause where scope = 'fuse' order by name
