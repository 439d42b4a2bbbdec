-- What is to become of a job. A time to keep it is in microseconds. Nodes of 0.1.0 give result, and
-- later ones result_text.
call sluice.define_type('ending', '
  id bigint, claim integer, kind sluice.outcome, attempted boolean, delay bigint, error text,
  result jsonb, meta jsonb, keep_succeeded bigint, keep_failed bigint,
  crashed boolean, removed boolean, cascaded boolean, result_text text, awaited text[]
');

-- An ending that the job's owner did not write.
create or replace function sluice.new_ending(
  id bigint, kind sluice.outcome, error text,
  crashed boolean default null, removed boolean default null, cascaded boolean default null
) returns sluice.ending
language sql immutable as $$
  select row(id, null, kind, coalesce(crashed, false), 0, error, null, null, null, null,
             crashed, removed, cascaded, null, null)::sluice.ending
$$;

-- Ends jobs that this transaction has locked, running or waiting, and returns how each ended. What
-- someone asked of a running job overrules every ending but a success; a deletion overrules that too.
create or replace function sluice.end_jobs(
  endings sluice.ending[], by_worker boolean,
  out ids bigint[], out kinds sluice.outcome[], out finished bigint[]
)
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  departures sluice.departure[];
  staying bigint[];
  removed_ids bigint[];
  cancelled_ids bigint[];
begin
  if by_worker then
    perform sluice.move_saved(array(select e.id from unnest(endings) e));
  end if;
  with decided as materialized (
    select j.*, e.attempted, e.delay, e.crashed, e.cascaded, d.kind, d.removed, e.awaited as now_awaited,
           coalesce(sluice.checked_json(e.result_text), e.result::text) as result_text,
           d.kind in ('succeeded', 'discarded', 'cancelled') as final,
           coalesce(e.meta, j.meta) as new_meta,
           case when j.ending is null or d.kind = 'succeeded' then e.error
                else initcap(d.kind::text) || ' on request' end as error,
           case when d.kind = 'succeeded' then e.keep_succeeded
                when d.kind in ('discarded', 'cancelled') then coalesce(
                  e.keep_failed,
                  (select * from sluice.declared_retention(j.type, j.queue)),
                  -- The enqueuer's copy of the type, if no owner is at hand to bring its own.
                  case when e.claim is null then (j.meta ->> 'keep_failed')::bigint end)
           end as keep
    from unnest(endings) e,
         lateral (select * from sluice.job where id = e.id offset 0) j,
         lateral (select coalesce(e.removed or j.ending = 'deleted', false) as removed,
                         case when j.ending = 'deleted' then 'cancelled'
                              when j.ending is null or e.kind = 'succeeded' then e.kind
                              else j.ending::sluice.outcome end as kind) d
  ), gone as (
    delete from sluice.job where id = any (array(select id from decided where final))
  ), finals as (
    insert into sluice.history (
      job_id, claim, attempt, attempts, outcome, final, started_at, finished_at, run_at, enqueued_at,
      priority, type, queue, args, args_text, error, result_text, labels, meta, checkpoint, checkpoint_text,
      progress, tenant, batch_id, callback, step, cron, cascaded, keep_until)
    select id, claim + (owner is null)::integer, case when attempted then attempts end,
           attempts - (owner is not null and not attempted)::integer, kind, true, started_at, moment,
           run_at, enqueued_at, priority, type, queue, args, args_text, error, result_text, labels, new_meta,
           case when kind <> 'succeeded' then checkpoint end, case when kind <> 'succeeded' then checkpoint_text end,
           progress, tenant, batch_id, callback, step, cron, cascaded, moment + sluice.span(keep)
    from decided where final and not removed
  ), failures as (
    insert into sluice.history (job_id, claim, attempt, outcome, final, started_at, finished_at, error)
    select id, claim, attempts, kind, false, started_at, moment, error
    from decided where attempted and kind in ('failed', 'interrupted')
  ), handed_back as (
    update sluice.job j
    set owner = null, serial = null, started_at = null, blocked_on = null, meta = d.new_meta, awaited = d.now_awaited,
        attempts = j.attempts - (not (d.attempted and d.kind in ('failed', 'interrupted')))::integer,
        interrupted = case when d.attempted and d.kind in ('failed', 'interrupted')
                           then nullif(d.kind = 'interrupted', false) else j.interrupted end,
        crashes = case when d.crashed then coalesce(j.crashes, 0) + 1
                       when d.kind = 'snoozed' or d.kind = 'failed' and d.attempted then null
                       else j.crashes end,
        state = case when d.due > moment then 'scheduled'
                     when d.due is null and d.now_awaited is not null then 'dependent'
                     else 'ready' end::sluice.job_state,
        run_at = coalesce(d.due, j.run_at),
        rank = coalesce(sluice.micros(d.due), j.rank)
    from (select *, case when now_awaited is not null then sluice.resume_time(id, now_awaited, started_at, moment)
                         when kind in ('failed', 'snoozed') then moment + sluice.span(delay) end as due
          from decided where not final offset 0) d
    where j.id = any (array[d.id])
  )
  select array_agg(id), array_agg(kind), array_agg(id) filter (where final),
         array_agg(id) filter (where not final), array_agg(id) filter (where removed),
         array_agg(id) filter (where kind = 'cancelled' and claim > 0),
         array_agg(row(id, case when final then kind end,
                       case when owner is not null or blocked_on is not null then limit_keys end,
                       ticketed, case when callback is null then batch_id end, step)::sluice.departure)
           filter (where limit_keys is not null or ticketed or batch_id is not null)
  into ids, kinds, finished, staying, removed_ids, cancelled_ids, departures
  from decided;

  if cancelled_ids is not null then
    perform sluice.abandon_children(cancelled_ids);
  end if;
  if removed_ids is not null then
    delete from sluice.history where job_id = any (removed_ids);
    perform sluice.forget_jobs(removed_ids);
  end if;
  if staying is not null then
    perform sluice.take_places(staying);
    perform sluice.announce(staying);
  end if;
  if departures is not null then
    perform sluice.untie(departures, by_worker);
  end if;
  if finished is not null then
    perform sluice.tell_watchers(finished, by_worker);
  end if;
end $$;
