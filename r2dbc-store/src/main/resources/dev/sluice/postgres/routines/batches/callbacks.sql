create or replace function sluice.due_callbacks(batch bigint) returns text[]
language plpgsql as $$
begin
  return (select d.due_callbacks from sluice.batch_detail d where d.id = batch);
end $$;

-- Folds the batch's tally and enqueues the callbacks that are due. Needs the ties lock, which makes
-- the last of several finishing workers see the others' rows.
create or replace function sluice.settle_batch(batch bigint) returns void
language plpgsql as $$
declare
  events text[];
begin
  with folded as (delete from sluice.tally where batch_id = batch returning *)
  insert into sluice.tally
  select batch_id, sum(added), sum(succeeded), sum(discarded), sum(cancelled), sum(discards), max(changed_at)
  from folded group by batch_id;

  if cardinality(sluice.due_callbacks(batch)) > 0 then
    perform from sluice.batch b where b.id = settle_batch.batch for no key update skip locked;
    if not found then
      perform sluice.leave_chore(batches => array[batch], later => true);
      return;
    end if;
    -- A stage may have been added before the row was locked.
    events := sluice.due_callbacks(batch);
    update sluice.batch b set armed = array(select unnest(b.armed) except select unnest(events))
    where b.id = settle_batch.batch;
    perform sluice.insert_jobs(
      jsonb_build_array((b.callbacks -> event) - 'tickets' || jsonb_build_object('callback', event)), b.id, null)
    from sluice.batch b, unnest(events) event
    where b.id = settle_batch.batch;
  end if;
  if exists (select from sluice.batch_detail d where d.id = batch and d.finished_at is not null) then
    perform sluice.signal('b ' || batch);
  end if;
end $$;
