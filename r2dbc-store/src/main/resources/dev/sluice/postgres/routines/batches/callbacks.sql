-- Enqueues the callbacks that are due, signals the batches that have finished, and folds long tallies. Needs
-- the ties lock, which makes the last of several finishing workers see the others' rows.
create or replace function sluice.settle_batches(batches bigint[]) returns void
language plpgsql as $$
declare
  most_rows constant integer := 8;  -- So few cost less to read than to fold.
  long bigint[];
  due bigint[];
  locked bigint[];
  finished bigint[];
  documents jsonb;
begin
  select array_agg(id) filter (where tally_rows > most_rows), array_agg(id) filter (where due_callbacks <> '{}'),
         array_agg(id) filter (where finished_at is not null)
  into long, due, finished from sluice.batch_detail where id = any (batches);
  if long is not null then
    with folded as (delete from sluice.tally where batch_id = any (long) returning *)
    insert into sluice.tally
    select batch_id, sum(added), sum(succeeded), sum(discarded), sum(cancelled), sum(discards), max(changed_at)
    from folded group by batch_id;
  end if;
  if due is not null then
    locked := array(select id from sluice.batch where id = any (due) for no key update skip locked);
    -- A stage may have been added before the row was locked.
    with fired as (
      update sluice.batch b set armed = array(select unnest(b.armed) except select unnest(d.due_callbacks))
      from (select id, due_callbacks from sluice.batch_detail where id = any (locked) offset 0) d
      where b.id = any (array[d.id])
      returning b.id, b.callbacks, d.due_callbacks)
    select jsonb_agg((callbacks -> event) - 'tickets'
                       || jsonb_build_object('callback', event, 'batch_number', array_position(locked, id)) order by id, event)
    into documents from fired, unnest(due_callbacks) event;
    if documents is not null then
      perform sluice.offer_jobs(documents, locked, null, null);
    end if;
    due := array(select unnest(due) except select unnest(locked));
    finished := array(select unnest(finished) except select unnest(due));
    perform sluice.leave_chore(batches => array[id], later => true) from unnest(due) id;
  end if;
  if finished is not null then
    perform sluice.signal_each('b', finished);
  end if;
end $$;
