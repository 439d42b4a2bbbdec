-- One row for each fault in the private tables. Work that a pending chore covers is not a fault.
with chore as (
  select array(select unnest(keys) from sluice.chore) as keys,
         array(select unnest(children) from sluice.chore) as children,
         array(select unnest(orders) from sluice.chore) as orders,
         array(select unnest(batches) from sluice.chore) as batches
)
select format('Job %s is both live and finished', j.id)
from sluice.job j join sluice.history h on h.job_id = j.id and h.final

union all
select format('Job %s has %s final rows and is not live', h.job_id, count(*) filter (where h.final))
from sluice.history h
where not exists (select from sluice.job j where j.id = h.job_id)
group by h.job_id having count(*) filter (where h.final) <> 1

union all
select format('Job %s has an owner that is unknown, or is running while %s', j.id, j.state)
from sluice.job j
where j.owner is not null and (j.state <> 'ready' or j.owner not in (select id from sluice.process))

union all
select format('Job %s holds a slot of %s and is not running', s.job_id, s.key)
from sluice.slot s, chore
where s.expires_at is null and s.key <> all (chore.keys)
  and not exists (select from sluice.job j where j.id = s.job_id and j.claim = s.claim and j.owner is not null)

union all
select format('Job %s runs without a slot of %s', j.id, k.key)
from sluice.job j, unnest(j.limit_keys, j.limit_windows) k(key, period)
where j.owner is not null and k.period = 0
  and not exists (select from sluice.slot s where s.key = k.key and s.job_id = j.id)

union all
select format('%s has %s slots taken of %s', key, count(*), max(max))
from (select distinct key from sluice.slot) k, sluice.live_slots(key)
group by key having count(*) > max(max)

union all
select format('Job %s holds a %s ticket of %s that it should have given up', t.job_id, t.kind, t.key)
from sluice.ticket t left join sluice.job j on j.id = t.job_id
where t.kind <> 'enqueues' and (t.expires_at <= now()) is not true
  and (j.id is null or t.kind = 'waiting' and j.claim > 0)

union all
select format('Job %s is blocked on %s, which has room and nobody woken for it', min(j.id), j.blocked_on)
from sluice.pausable_job j, chore
where j.state = 'blocked' and not j.held and j.blocked_on <> all (chore.keys)
  and not exists (select from sluice.alarm a where a.key = j.blocked_on)
group by j.blocked_on
having min(j.blocked_max)
  > (select count(*) from sluice.slot s where s.key = j.blocked_on and (s.expires_at <= now()) is not true)
  + (select count(*) from sluice.job w
     where w.blocked_on is not null and j.blocked_on = any (w.limit_keys) and w.state = 'ready' and w.owner is null)

union all
select format('Job %s is blocked on no key', id)
from sluice.job where state = 'blocked' and blocked_on is null

union all
select format('Job %s waits for steps that have all finished', j.id)
from sluice.job j, chore
where j.state = 'dependent' and j.awaited is null and j.id <> all (chore.children)
  and not exists (select from sluice.unmet_steps(j.id) where live)
  and not exists (select from sluice.ordered o where o.job_id = j.id and (o.head_claim is null or o.key = any (chore.orders)))

union all
select format('Job %s has a place in %s and is gone, or is ready behind the head', o.job_id, o.key)
from sluice.ordered o left join sluice.job j on j.id = o.job_id
where j.ticketed is not true or o.head_claim is null and j.state in ('ready', 'blocked')

union all
select format('%s has %s heads', key, count(head_claim))
from sluice.ordered, chore
group by key having count(head_claim) > 1 or count(head_claim) = 0 and not bool_or(key = any (chore.orders))

union all
select format('Batch %s counts %s pending, %s succeeded and %s discarded, but its rows say %s, %s and %s',
              b.id, b.total - b.succeeded - b.discarded - b.cancelled, b.succeeded, b.discarded,
              live.jobs, done.succeeded, done.discarded)
from sluice.batch_detail b,
     lateral (select count(*) as jobs from sluice.job where batch_id = b.id and callback is null) live,
     lateral (select count(*) filter (where outcome = 'succeeded') as succeeded,
                     count(*) filter (where outcome = 'discarded') as discarded,
                     count(*) filter (where outcome = 'cancelled') as cancelled
              from sluice.history where batch_id = b.id and callback is null and final) done
-- A finished job that was deleted stays counted.
where b.total - b.succeeded - b.discarded - b.cancelled <> live.jobs
   or b.succeeded < done.succeeded or b.discarded < done.discarded or b.cancelled < done.cancelled

union all
select format('Batch %s has callbacks that are due: %s', b.id, sluice.due_callbacks(b.id))
from sluice.batch b, chore
where cardinality(sluice.due_callbacks(b.id)) > 0 and b.id <> all (chore.batches)

union all
select format('Job %s has its answer and sleeps on', j.id)
from sluice.job j
where sluice.is_suspended(j) and j.state <> 'paused' and sluice.is_answered(j.id, j.awaited)
  and (j.state = 'dependent' or j.run_at > now())
  and not exists (select from sluice.chore c where j.id = any (c.answered))
  and not exists (select from sluice.ordered o where o.job_id = j.id)

union all
select format('Job %s is gone and has left entries, answers or a key', job_id)
from (select job_id from sluice.journal union select job_id from sluice.sent_signal union select job_id from sluice.child_outcome
      union select job_id from sluice.ticket where expires_at is null) kept
where job_id not in (select id from sluice.jobs)
