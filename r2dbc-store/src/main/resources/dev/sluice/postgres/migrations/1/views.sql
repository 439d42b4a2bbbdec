create function sluice.micros(moment timestamptz) returns bigint
language sql stable as $$ select (date_part('epoch', moment) * 1000000)::bigint $$;

create function sluice.span(micros bigint) returns interval
language sql immutable as $$ select micros * interval '1 microsecond' $$;

-- Whether a queue matches one of the patterns. One that ends in * is a prefix.
create function sluice.matches(queue text, patterns text[]) returns boolean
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
create function sluice.is_served(queue text, type text) returns boolean
language plpgsql as $$
begin
  return exists (
    select from sluice.process p, jsonb_to_recordset(p.queues) q(included text[], excluded text[])
    where p.expires_at > clock_timestamp()
      and (type is null or type = any (p.types))
      and sluice.matches(queue, q.included) and not sluice.matches(queue, q.excluded));
end $$;

-- Live jobs, with whether a stored pause holds each.
create view sluice.pausable_job as
select j.*,
       j.queue in (select name from sluice.pause where scope = 'queue')
         or j.type in (select name from sluice.pause where scope = 'type')
         or coalesce(j.labels && array(select name::text collate "default" from sluice.pause where scope = 'label'), false)
         or coalesce(j.batch_id::text in (select name from sluice.pause where scope = 'batch'), false)
         as held
from sluice.job j;

-- live_detail and finished_detail have the same columns but the last, which is the table's own
-- state, for conditions that an index can serve.
create view sluice.live_detail as
select j.id, j.type, j.queue, j.priority,
       case
         when j.owner is not null then 'running'
         when j.state = 'paused' or j.held then 'paused'
         when j.state in ('blocked', 'dependent') then 'blocked'
         when j.state = 'scheduled' and j.run_at > statement_timestamp() then 'scheduled'
         else 'ready'
       end as state,
       j.args, j.attempts, j.run_at, j.enqueued_at, null::timestamptz as finished_at,
       case when j.claim > 0 then
         (select h.error from sluice.history h where h.job_id = j.id order by h.claim desc limit 1)
       end as error,
       null::jsonb as result, coalesce(j.labels, '{}') as labels,
       j.batch_id, j.callback, j.step, j.cron, j.progress, j.owner,
       coalesce(j.meta @> '{"hide": true}', false)
         or j.type in (select type from sluice.hidden_type) as args_hidden,
       j.state as stored_state
from sluice.pausable_job j;

create view sluice.finished_detail as
select h.job_id as id, h.type, h.queue, h.priority, h.outcome::text as state,
       h.args, h.attempts, h.run_at, h.enqueued_at, h.finished_at, h.error,
       h.result, coalesce(h.labels, '{}') as labels,
       h.batch_id, h.callback, h.step, h.cron, h.progress, null::bigint as owner,
       coalesce(h.meta @> '{"hide": true}', false)
         or h.type in (select type from sluice.hidden_type) as args_hidden,
       h.outcome
from sluice.history h
where h.final;

create view sluice.batch_detail as
select b.id, b.description, b.properties, t.total, t.succeeded, t.discarded, t.cancelled, t.discards,
       exists (select from sluice.pause p where p.scope = 'batch' and p.name = b.id::text) as paused,
       b.created_at, b.sealed_at,
       case when b.sealed_at is not null and t.total = t.succeeded + t.discarded + t.cancelled
            then greatest(b.sealed_at, t.changed_at) end as finished_at,
       greatest(b.created_at, b.sealed_at, t.changed_at) as changed_at
from sluice.batch b,
     lateral (select coalesce(sum(added), 0)::bigint as total,
                     coalesce(sum(succeeded), 0)::bigint as succeeded,
                     coalesce(sum(discarded), 0)::bigint as discarded,
                     coalesce(sum(cancelled), 0)::bigint as cancelled,
                     coalesce(sum(discards), 0)::bigint as discards,
                     max(changed_at) as changed_at
              from sluice.tally where batch_id = b.id) t;

-- Public. Text columns take the database's own collation, so that they join with any other.
create view sluice.jobs as
select id, type collate "default" as type, queue collate "default" as queue, priority, state, args,
       attempts, run_at, enqueued_at, finished_at, error, result, labels, batch_id
from sluice.live_detail
union all
select id, type collate "default", queue collate "default", priority, state, args,
       attempts, run_at, enqueued_at, finished_at, error, result, labels, batch_id
from sluice.finished_detail;

-- Public.
create view sluice.attempts as
select job_id, attempt, outcome::text as outcome, started_at, finished_at, error
from sluice.history
where attempt is not null;
