-- name: encryption.digest_key
select sluice.keep_digest_key($1::text[], $2::text[], $3)

-- name: encryption.values_by_key
-- It reads each table whole, so it stays clear of the routines' planner settings.
select split_part(substr(value, 16, 101), ':', 1), count(*)
from (select unnest(array[args_text, checkpoint_text]) from sluice.job
      union all
      select unnest(array[args_text, checkpoint_text, result_text]) from sluice.history
      union all
      select checkpoint from sluice.saved
      union all
      select value from sluice.journal
      union all
      select value from sluice.sent_signal
      union all
      select result from sluice.child_outcome
      union all
      select job ->> 'args_text' from sluice.schedule
      union all
      select callback.value ->> 'args_text' from sluice.batch, jsonb_each(callbacks) callback) stored(value)
where sluice.is_sealed(value)
group by 1
