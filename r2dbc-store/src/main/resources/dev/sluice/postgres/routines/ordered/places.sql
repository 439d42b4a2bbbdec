-- Strict order. Each unfinished job of an ordered key has a place in the table ordered. Only the key's head may
-- be ready: the others are 'dependent' once they are due, so claims never meet them and need know nothing of order.
-- Such a job has its key in its meta, and is marked as ticketed so that its end reaches untie.

-- Asks a worker to look at the heads of these keys.
create or replace function sluice.leave_order_chore(keys text[], arrivals tid[] default null, later boolean default false)
returns void
language plpgsql as $$
begin
  -- A chore that waits for a lock renews itself, so one more at every enqueue would pile up.
  if later and exists (select from sluice.chore c where c.due_at > clock_timestamp() and c.orders @> leave_order_chore.keys) then
    return;
  end if;
  insert into sluice.chore (due_at, orders, arrivals)
  values (clock_timestamp() + case when later then interval '200 ms' else interval '0' end, keys, arrivals);
  perform sluice.signal(case when later then 'd 200000' else 'd 0' end);
end $$;

-- Puts new jobs, or twins that have been replaced, at the back of their keys. A job with no key is left out, and
-- a twin whose key is the same keeps its place. It reads no index, which would conflict at SERIALIZABLE.
create or replace function sluice.join_orders(ids bigint[], keys text[]) returns void
language plpgsql as $$
declare
  back constant bigint := nextval('sluice.job_id');
  changed text[];
  arrivals tid[];
begin
  with placed as (
    insert into sluice.ordered as o (job_id, key, place)
    select id, key, back from unnest(ids, keys) j(id, key) where key is not null
    on conflict (job_id) do update
    set key = excluded.key, place = excluded.place, head_claim = null, former_key = o.key where o.key <> excluded.key
    returning ctid as tid, key, former_key)
  select array_agg(distinct key) || array_agg(former_key) filter (where former_key is not null), array_agg(tid)
  into changed, arrivals from placed;
  if arrivals is not null then
    perform sluice.leave_order_chore(changed, arrivals);
  end if;
end $$;

-- Transactions may commit in another order than they enqueued in, so each draws its places again as it commits.
create or replace function sluice.place_arrivals() returns trigger
language plpgsql set enable_seqscan = off set jit = off as $$
declare
  back bigint;
begin
  if new.due_at < statement_timestamp() then  -- Otherwise the enqueue is committing by itself.
    back := nextval('sluice.job_id');
    update sluice.ordered set place = back where ctid = any (new.arrivals);
  end if;
  return null;
end $$;

do $$
begin
  if not exists (select from pg_catalog.pg_trigger where tgrelid = 'sluice.chore'::regclass and tgname = 'place_arrivals') then
    create constraint trigger place_arrivals after insert on sluice.chore deferrable initially deferred
    for each row when (new.arrivals is not null) execute function sluice.place_arrivals();
  end if;
end $$;

-- Places locked jobs that were stored earlier: under these keys, or given none under those that they had.
-- One that is retried by hand gets its old place back. Any other goes by its id.
create or replace function sluice.place_stored_jobs(ids bigint[], keys text[]) returns void
language plpgsql as $$
begin
  with marked as (
    update sluice.job j
    set ticketed = true,
        meta = case when u.key is null then j.meta else coalesce(j.meta, '{}') || jsonb_build_object('order', u.key) end
    from unnest(ids, keys) u(id, key)
    where j.id = any (array[u.id]) and (u.key is not null or j.meta ? 'order')
    returning j.id, j.meta)
  insert into sluice.ordered (job_id, key, place)
  select id, meta ->> 'order', coalesce((meta ->> 'order_place')::bigint, id) from marked
  on conflict do nothing;
end $$;

-- Places the jobs for which a worker has computed a key, since they were stored without one. A job that has a
-- place keeps it, whatever this worker's copy of its type says. Needs the ties lock.
create or replace function sluice.order_rekeyed(documents jsonb) returns void
language plpgsql as $$
declare
  ids bigint[];
  keys text[];
begin
  select array_agg(d.id), array_agg(d.order_key) into ids, keys
  from jsonb_to_recordset(documents) d(id bigint, order_key text),
       lateral (select from sluice.job j
                where d.order_key is not null and j.id = d.id and j.owner is null and (j.meta ? 'order') is not true
                for update skip locked) j;
  if ids is not null then
    perform sluice.place_stored_jobs(ids, keys);
    perform sluice.keep_in_order(ids);
    perform sluice.review_orders(keys);
  end if;
end $$;

-- Takes the jobs that have finished out of their lines. One that may be retried by hand remembers its place.
create or replace function sluice.leave_orders(departures sluice.departure[], by_worker boolean) returns void
language plpgsql as $$
declare
  keys text[];
begin
  with gone as (
    delete from sluice.ordered
    where job_id = any (array(select id from unnest(departures) where ticketed and outcome is not null))
    returning job_id, key, place
  ), remembered as (
    update sluice.history h set meta = coalesce(h.meta, '{}') || jsonb_build_object('order', g.key, 'order_place', g.place)
    from gone g
    where g.job_id in (select id from unnest(departures) where outcome <> 'succeeded') is true
      and h.job_id = any (array[g.job_id]) and h.final is true)
  select array_agg(distinct key) into keys from gone;
  if keys is null then
    return;
  elsif by_worker then
    perform sluice.advance_orders(keys);
  else
    perform sluice.leave_order_chore(keys);
  end if;
end $$;
