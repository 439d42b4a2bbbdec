-- name: leases.renew
select renewal.*, near.*
from sluice.renew($1::jsonb, $2, $3) renewal,
     (select array_agg(id) as ids, array_agg(port) as ports
      from sluice.neighbours($1::jsonb ->> 'machine', ($1::jsonb ->> 'port')::integer)) near

-- name: leases.end
select sluice.end_leases($1::bigint[])

-- name: leases.leave
select sluice.leave($1::jsonb)::text

-- name: leases.dead
select id from sluice.process p where sluice.rescue_time(p) <= clock_timestamp()

-- name: leases.rescue
select * from sluice.rescue($1)
