-- Debounce: gives the job's arguments and time to the newest holder that is not running, and returns
-- its id. It waits out a claim or a rival that has the twin locked.
create or replace function sluice.replace_twin(newer sluice.new_job, ticket_key text) returns bigint
language plpgsql set lock_timeout = '5s' as $$
declare
  twin record;
  due timestamptz := coalesce(newer.run_at, clock_timestamp() + sluice.span(coalesce(newer.delay, 0)));
begin
  select id, blocked_on, limit_keys into twin from sluice.job
  where id = any (array(select job_id from sluice.ticket where key = ticket_key))
    and owner is null and type = newer.type
  order by id desc limit 1 for update;
  if not found then
    return null;
  end if;
  update sluice.job
  set args = null, args_text = coalesce(sluice.checked_json(newer.args_text), newer.args::text, 'null'),
      meta = newer.meta, run_at = due, rank = sluice.micros(due),
      limit_version = newer.limit_version, limit_keys = newer.limit_keys,
      limit_maxes = newer.limit_maxes, limit_windows = newer.limit_windows,
      blocked_on = null, checkpoint = null, checkpoint_text = null,
      state = case when state in ('paused', 'dependent') then state
                   when due > clock_timestamp() then 'scheduled' else 'ready' end
  where id = twin.id;
  if twin.blocked_on is not null then
    perform sluice.leave_chore(keys => twin.limit_keys);
  end if;
  return twin.id;
exception when lock_not_available or deadlock_detected then
  return null;
end $$;
