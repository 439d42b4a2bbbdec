-- Makes a chunk of due jobs ready, and returns how many. A fair job takes its turn now.
create or replace function sluice.promote() returns integer
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  due bigint[];
begin
  if ((select run_at from sluice.job where state = 'scheduled' order by run_at, id limit 1) <= moment) is not true then
    return 0;
  end if;
  -- One at a time. Otherwise this could lock jobs that another has just made ready, and the claims
  -- that the other's signal prompts would step over them.
  perform pg_advisory_xact_lock(hashtextextended({channel}, 3));
  due := array(select id from sluice.job where state = 'scheduled' and run_at <= moment
               order by run_at, id limit 2000 for update skip locked);
  if cardinality(due) > 0 then
    update sluice.job j set state = 'ready', rank = coalesce(d.first_turn + d.turn * 1000000, j.rank)
    from (select id, turn,
                 max(case when tenant is not null and turn = 0 then sluice.next_turn(queue, priority, tenant, rank) end)
                   over (partition by queue, priority, tenant) as first_turn
          from (select id, queue, priority, tenant, rank,
                       row_number() over (partition by queue, priority, tenant order by run_at, id) - 1 as turn
                from sluice.job where id = any (due)) placed
          order by id) d  -- So that next_turn need not step over the rows of this update.
    where j.id = any (array[d.id]);
    perform sluice.announce(due);
  end if;
  return cardinality(due);
end $$;
