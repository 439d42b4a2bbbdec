-- The rank of a tenant's next job: a second after its last, but never before the head of the line.
-- So a new tenant starts at the head, and tenants with backlogs alternate.
create or replace function sluice.next_turn(job_queue text, job_priority integer, job_tenant text, own_rank bigint)
returns bigint
language plpgsql stable as $$
begin
  return greatest(
    coalesce((select rank from sluice.job
              where queue = job_queue and priority = job_priority and tenant <> ''
                and state in ('ready', 'blocked') and owner is null
              order by rank limit 1), own_rank),
    (select rank + 1000000 from sluice.job
     where queue = job_queue and priority = job_priority and tenant = job_tenant
       and state in ('ready', 'blocked')
     order by rank desc limit 1));
end $$;
