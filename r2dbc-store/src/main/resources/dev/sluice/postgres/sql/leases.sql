-- name: leases.renew
select * from sluice.renew($1::jsonb, $2, $3)

-- name: leases.leave
select sluice.leave($1::jsonb)::text

-- name: leases.dead
select id from sluice.process p where sluice.rescue_time(p) <= clock_timestamp()

-- name: leases.rescue
select * from sluice.rescue($1)
