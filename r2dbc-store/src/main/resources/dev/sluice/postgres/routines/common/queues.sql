-- Whether a queue matches one of the patterns. One that ends in * is a prefix.
create or replace function sluice.matches(queue text, patterns text[]) returns boolean
language plpgsql immutable as $$
declare
  pattern text;
begin
  foreach pattern in array patterns loop
    if pattern = queue or (right(pattern, 1) = '*' and starts_with(queue, left(pattern, -1))) then
      return true;
    end if;
  end loop;
  return false;
end $$;

-- Whether a live process claims from this queue and, unless it is null, handles this type.
create or replace function sluice.is_served(queue text, type text) returns boolean
language plpgsql as $$
begin
  return exists (
    select from sluice.process p, jsonb_to_recordset(p.queues) q(included text[], excluded text[])
    where p.expires_at > clock_timestamp()
      and (type is null or type = any (p.types))
      and sluice.matches(queue, q.included) and not sluice.matches(queue, q.excluded));
end $$;

-- Live jobs, with whether a stored pause holds each.
create or replace view sluice.pausable_job as
select j.id, j.rank, j.run_at, j.enqueued_at, j.state, j.priority, j.claim, j.attempts, j.owner, j.serial,
       j.started_at, j.type, j.queue, j.args, j.labels, j.meta, j.checkpoint, j.progress, j.attempt_base,
       j.crashes, j.interrupted, j.ending, j.limit_version, j.limit_keys, j.limit_maxes, j.limit_windows,
       j.blocked_on, j.blocked_max, j.ticketed, j.tenant, j.batch_id, j.callback, j.step, j.cron,
       j.queue in (select name from sluice.pause where scope = 'queue')
         or (j.type in (select name from sluice.pause where scope = 'type')
             or coalesce(j.labels && array(select name::text collate "default" from sluice.pause where scope = 'label'), false))
            and (not exists (select from sluice.pause where prefixes is not null)
                 -- Not is_paused_in, which would read the table with the rights of the view's reader.
                 or exists (select from sluice.pause p
                            where p.scope in ('type', 'label')
                              and case p.scope when 'type' then p.name = j.type else p.name = any (j.labels collate "C") end
                              and sluice.pause_in(p, j.queue) is not null))
         or coalesce(j.batch_id::text in (select name from sluice.pause where scope = 'batch'), false)
         as held,
       j.args_text
from sluice.job j;
