-- Reading jobs. Every function here is stable, so it sees a job that is finishing exactly once.

-- A null field is no condition. A job must have all of the labels, and match all of the patterns, which are
-- regular expressions that span no lines.
call sluice.define_type('job_filter', '
  ids bigint[], states text[], queue text, type text, labels text[], batch bigint,
  since timestamptz, before timestamptz, patterns text[]
');

-- Uses each column once, so that it is inlined and a costly one is read only when it is asked about.
-- Arguments are searched both as they were written and as the view sluice.jobs prints them.
create or replace function sluice.is_chosen(
  f sluice.job_filter, state text, queue text, type text, labels text[], batch_id bigint,
  enqueued_at timestamptz, args_text text, args jsonb, args_hidden boolean, error text
) returns boolean
language sql stable as $$
  select (f.queue is null or queue = f.queue)
     and (f.type is null or type = f.type)
     and (f.labels is null or labels @> f.labels)
     and (f.batch is null or batch_id = f.batch)
     and (f.since is null or enqueued_at >= f.since)
     and (f.before is null or enqueued_at < f.before)
     and state = any (f.states)
     and (f.patterns is null
          or concat_ws(E'\n', error, case when not args_hidden then concat_ws(E'\n', args_text, args) end) ~ all (f.patterns))
$$;

-- Each stored state and queue that has a live job. It hops through the indexes, one probe for each.
create or replace function sluice.job_groups() returns table (state sluice.job_state, queue text)
language plpgsql stable as $$
#variable_conflict use_column
begin
  return query
  with recursive ready(queue) as (
    (select queue from sluice.job where state = 'ready' order by queue limit 1)
    union all
    select (select queue from sluice.job where state = 'ready' and queue > r.queue order by queue limit 1)
    from ready r where r.queue is not null
  ), parked(state, queue) as (
    (select state, queue from sluice.job where state <> 'ready' order by state, queue limit 1)
    union all
    select next.* from parked p,
           lateral (select state, queue from sluice.job
                    where state <> 'ready' and (state, queue) > (p.state, p.queue)
                    order by state, queue limit 1) next
  )
  select 'ready'::sluice.job_state, queue collate "default" from ready where queue is not null
  union all
  select state, queue collate "default" from parked;
end $$;

-- The jobs that processes said they held when they last renewed.
create or replace function sluice.published_ids() returns bigint[]
language sql stable as $$ select array(select unnest(running) from sluice.process limit 30000) $$;

-- The ready and running jobs of a queue, or of all, in the order of claims.
create or replace function sluice.ready_ids(only_queue text, at_most integer) returns bigint[]
language plpgsql stable as $$
begin
  if only_queue is null then
    return array(select id from sluice.job where state = 'ready' order by queue, priority, rank, id limit at_most);
  end if;
  return array(select id from sluice.job where state = 'ready' and queue = only_queue
               order by priority, rank, id limit at_most);
end $$;

-- What the state indexes can say of a filter's live jobs: all candidates with ids from frontier up to
-- below. Null if reading the table in order of id is as good.
--
-- Owners have no index. Unless it must be exact, a search for running jobs in a long backlog looks at
-- the front of each queue and at what processes have published.
create or replace function sluice.indexed_candidates(
  f sluice.job_filter, below bigint, effort integer, exact boolean, out ids bigint[], out frontier bigint
)
language plpgsql stable as $$
declare
  few constant integer := 20000;
  stored sluice.job_state[] := '{}';
  groups integer;
  share integer;
begin
  if f.queue is null and f.states @> '{scheduled,ready,blocked,paused}' then
    return;
  end if;
  if 'paused' = any (f.states) then
    stored := case when exists (select from sluice.pause where scope <> 'fuse')
                   then enum_range(null::sluice.job_state) else '{paused}' end;
  end if;
  stored := stored
    || case when 'ready' = any (f.states) then '{ready,scheduled}'::sluice.job_state[] end
    || case when 'running' = any (f.states) then '{ready}'::sluice.job_state[] end
    || case when 'scheduled' = any (f.states) then '{scheduled}'::sluice.job_state[] end
    || case when 'blocked' = any (f.states) then '{blocked,dependent}'::sluice.job_state[] end;
  groups := (select greatest(count(*), 1) from sluice.job_groups() g
             where g.state = any (stored) and (f.queue is null or g.queue = f.queue));

  ids := case when 'ready' = any (stored) then sluice.ready_ids(f.queue, few) else '{}' end;
  if cardinality(ids) = few then
    if exact or f.states <> '{running}' then
      ids := null;
      return;
    end if;
    ids := sluice.published_ids() || array(
      select j.id from sluice.job_groups() g,
             lateral (select id, owner from sluice.job where state = 'ready' and queue = g.queue
                      order by priority, rank, id limit greatest(few / groups, 100)) j
      where g.state = 'ready' and (f.queue is null or g.queue = f.queue) and j.owner is not null);
  end if;

  -- Of the scheduled jobs only those that are due read as ready, and few ever are.
  if f.states <@ '{ready,running,succeeded,discarded,cancelled}' and 'scheduled' = any (stored) then
    declare
      due bigint[] := array(select id from sluice.job where state = 'scheduled' and run_at <= statement_timestamp()
                            order by run_at, id limit few);
    begin
      if cardinality(due) < few then
        ids := ids || due;
        stored := array_remove(stored, 'scheduled');
      end if;
    end;
  end if;

  share := greatest(effort / groups, 10);
  select ids || coalesce(array_agg(j.id), '{}'), coalesce(max(j.id) filter (where j.place = share), 0)
  into ids, frontier
  from sluice.job_groups() g,
       lateral (select id, row_number() over () as place
                from (select id from sluice.job
                      where state <> 'ready' and state = g.state and queue = g.queue and (state, queue, id) < (g.state, g.queue, below)
                      order by id desc limit share) newest) j
  where g.state <> 'ready' and g.state = any (stored) and (f.queue is null or g.queue = f.queue);
end $$;

-- One step of a search, newest first. It looks at about `effort` jobs with ids under `below`, and
-- returns up to `wanted` matches and the lowest id that it has looked at, or 0 at the end.
create or replace function sluice.search_jobs(
  f sluice.job_filter, below bigint, wanted integer, effort integer, exact boolean,
  out ids bigint[], out frontier bigint
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  live boolean := f.states && '{scheduled,ready,blocked,paused,running}';
  finished boolean := f.states && '{succeeded,discarded,cancelled}';
  -- Candidates from an index. Null means all of the table's jobs down to the frontier.
  live_ids bigint[];
  finished_ids bigint[];
  failure sluice.outcome;
  newest bigint[];
begin
  frontier := 0;
  if f.ids is not null then
    live_ids := array(select id from unnest(f.ids) id where id < below order by id desc limit effort);
    finished_ids := live_ids;
    frontier := coalesce(live_ids[effort], 0);
  elsif f.batch is not null then
    live_ids := array(select id from sluice.job where batch_id = f.batch and (batch_id, id) < (f.batch, below)
                      order by id desc limit effort);
    finished_ids := array(select job_id from sluice.history where batch_id = f.batch and (batch_id, job_id) < (f.batch, below)
                          order by job_id desc limit effort);
    frontier := greatest(0, live_ids[effort], finished_ids[effort]);
  else
    if live then
      select c.ids, coalesce(c.frontier, 0) into live_ids, frontier
      from sluice.indexed_candidates(f, below, effort, exact) c;
      if live_ids is null then
        frontier := greatest(0, (select id from sluice.job where id < below order by id desc offset effort - 1 limit 1));
      end if;
    end if;
    if 'succeeded' = any (f.states) then
      frontier := greatest(frontier, (select job_id from sluice.history where job_id < below
                                      order by job_id desc offset effort - 1 limit 1));
    else
      finished_ids := '{}';
      for failure in select s::sluice.outcome from unnest(f.states) s where s in ('discarded', 'cancelled') loop
        newest := array(select job_id from sluice.history
                        where final and outcome <> 'succeeded' and outcome = failure and (outcome, job_id) < (failure, below)
                        order by job_id desc limit effort);
        finished_ids := finished_ids || newest;
        frontier := greatest(frontier, newest[effort]);
      end loop;
    end if;
  end if;

  ids := '{}';
  if live and live_ids is null then
    ids := array(
      select id from sluice.live_detail
      where id >= frontier and id < below
        and sluice.is_chosen(f, state, queue, type, labels, null, enqueued_at, args_text, args, args_hidden, error)
      order by id desc limit wanted);
  elsif live then
    ids := array(
      select d.id
      from (select distinct id from unnest(live_ids) id where id >= frontier and id < below order by id desc) c,
           lateral (select id from sluice.live_detail
                    where id = c.id and (f.batch is null or callback is null)
                      and sluice.is_chosen(f, state, queue, type, labels, batch_id, enqueued_at, args_text, args, args_hidden, error)
                    offset 0) d
      order by c.id desc limit wanted);
  end if;
  if finished and finished_ids is null then
    ids := ids || array(
      select id from sluice.finished_detail
      where id >= frontier and id < below
        and sluice.is_chosen(f, state, queue, type, labels, null, enqueued_at, args_text, args, args_hidden, error)
      order by id desc limit wanted);
  elsif finished then
    ids := ids || array(
      select d.id
      from (select distinct id from unnest(finished_ids) id where id >= frontier order by id desc) c,
           lateral (select id from sluice.finished_detail
                    where id = c.id and (f.batch is null or callback is null)
                      and sluice.is_chosen(f, state, queue, type, labels, batch_id, enqueued_at, args_text, args, args_hidden, error)
                    offset 0) d
      order by c.id desc limit wanted);
  end if;
  ids := array(select id from unnest(ids) id order by id desc limit wanted);
end $$;

-- For nodes of 0.1.0, whose filter has one label and one pattern.
call sluice.define_type('filter', '
  ids bigint[], states text[], queue text, type text, label text, batch bigint,
  since timestamptz, before timestamptz, pattern text
');

create or replace function sluice.search(
  f sluice.filter, below bigint, wanted integer, effort integer, exact boolean,
  out ids bigint[], out frontier bigint
)
language sql stable as $$
  select * from sluice.search_jobs(
    row(f.ids, f.states, f.queue, f.type, nullif(array[f.label], '{null}'), f.batch,
        f.since, f.before, nullif(array[f.pattern], '{null}'))::sluice.job_filter,
    below, wanted, effort, exact)
$$;

-- Times are in microseconds and JSON is text.
create or replace function sluice.details(ids bigint[])
returns table (
  id bigint, state text, type text, queue text, priority integer, labels text[], args text, args_hidden boolean,
  attempts integer, run_at bigint, enqueued_at bigint, finished_at bigint, error text, result text,
  progress bigint[], owner bigint, batch_id bigint, step text, depends_on text[], cron text
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
#variable_conflict use_column
begin
  return query
  select j.id, j.state, j.type collate "default", j.queue collate "default", j.priority, j.labels, j.args_text,
         j.args_hidden, j.attempts, sluice.exact_micros(j.run_at), sluice.exact_micros(j.enqueued_at),
         sluice.exact_micros(j.finished_at), j.error, j.result_text,
         coalesce((select s.progress from sluice.saved s where s.job_id = j.id and s.kind = 'progress'), j.progress),
         j.owner, j.batch_id, j.step,
         coalesce((select s.depends_on from sluice.step s where s.batch_id = j.batch_id and s.name = j.step), '{}'),
         j.cron
  from (select id, state, type, queue, priority, labels, args_text, args_hidden, attempts, run_at, enqueued_at,
               finished_at, error, result_text, progress, owner, batch_id, step, cron
        from sluice.live_detail where id = any (ids)
        union all
        select id, state, type, queue, priority, labels, args_text, args_hidden, attempts, run_at, enqueued_at,
               finished_at, error, result_text, progress, owner, batch_id, step, cron
        from sluice.finished_detail where id = any (ids)) j;
end $$;

create or replace function sluice.attempts_of(job bigint)
returns table (attempt integer, outcome text, started_at bigint, finished_at bigint, error text)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query
  select h.attempt, h.outcome::text, sluice.exact_micros(coalesce(h.started_at, h.finished_at)),
         sluice.exact_micros(h.finished_at), h.error
  from sluice.history h where h.job_id = job and h.attempt is not null order by h.claim;
end $$;
