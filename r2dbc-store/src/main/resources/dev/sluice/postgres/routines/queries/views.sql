-- live_detail and finished_detail have the same columns but stored_state and outcome. Those are the
-- table's own state, for conditions that an index can serve.
create or replace view sluice.live_detail as
select j.id, j.type, j.queue, j.priority,
       case
         when j.owner is not null then 'running'
         when j.state = 'paused' or j.held then 'paused'
         when j.state in ('blocked', 'dependent') then 'blocked'
         when j.state = 'scheduled' and j.run_at > statement_timestamp() then 'scheduled'
         else 'ready'
       end as state,
       sluice.as_jsonb(j.args, j.args_text) as args, j.attempts, j.run_at, j.enqueued_at, null::timestamptz as finished_at,
       case when j.claim > 0 then
         (select h.error from sluice.history h where h.job_id = j.id order by h.claim desc limit 1)
       end as error,
       null::jsonb as result, coalesce(j.labels, '{}') as labels,
       j.batch_id, j.callback, j.step, j.cron, j.progress, j.owner,
       coalesce(j.meta @> '{"hide": true}', false)
         or j.type in (select type from sluice.hidden_type) as args_hidden,
       j.state as stored_state,
       sluice.as_text(j.args, j.args_text) as args_text, null::text as result_text
from sluice.pausable_job j;

create or replace view sluice.finished_detail as
select h.job_id as id, h.type, h.queue, h.priority, h.outcome::text as state,
       sluice.as_jsonb(h.args, h.args_text) as args, h.attempts, h.run_at, h.enqueued_at, h.finished_at, h.error,
       sluice.as_jsonb(h.result, h.result_text) as result, coalesce(h.labels, '{}') as labels,
       h.batch_id, h.callback, h.step, h.cron, h.progress, null::bigint as owner,
       coalesce(h.meta @> '{"hide": true}', false)
         or h.type in (select type from sluice.hidden_type) as args_hidden,
       h.outcome,
       sluice.as_text(h.args, h.args_text) as args_text, sluice.as_text(h.result, h.result_text) as result_text
from sluice.history h
where h.final;

-- Public. Text columns take the database's own collation, so that they join with any other.
create or replace view sluice.jobs as
select id, type collate "default" as type, queue collate "default" as queue, priority, state, args,
       attempts, run_at, enqueued_at, finished_at, error, result, labels, batch_id
from sluice.live_detail
union all
select id, type collate "default", queue collate "default", priority, state, args,
       attempts, run_at, enqueued_at, finished_at, error, result, labels, batch_id
from sluice.finished_detail;

-- Public.
create or replace view sluice.attempts as
select job_id, attempt, outcome::text as outcome, started_at, finished_at, error
from sluice.history
where attempt is not null;
