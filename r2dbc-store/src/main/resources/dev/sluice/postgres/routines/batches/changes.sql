create or replace view sluice.batch_detail as
select b.id, b.description, b.properties, t.total, t.succeeded, t.discarded, t.cancelled, t.discards,
       exists (select from sluice.pause p where p.scope = 'batch' and p.name = b.id::text) as paused,
       b.created_at, b.sealed_at,
       case when b.sealed_at is not null and t.total = t.succeeded + t.discarded + t.cancelled
            then greatest(b.sealed_at, t.changed_at) end as finished_at,
       greatest(b.created_at, b.sealed_at, t.changed_at) as changed_at,
       coalesce(b.properties_text, b.properties::text) as properties_text,
       -- The armed callbacks whose condition holds.
       array(select event from unnest(b.armed) event
             where b.sealed_at is not null
               and case event
                     when 'discard' then t.discards > b.discards_at_arming
                     when 'success' then t.succeeded = t.total
                     else t.total = t.succeeded + t.discarded + t.cancelled
                   end
             order by event) as due_callbacks,
       t.tally_rows
from sluice.batch b,
     lateral (select coalesce(sum(added), 0)::bigint as total,
                     coalesce(sum(succeeded), 0)::bigint as succeeded,
                     coalesce(sum(discarded), 0)::bigint as discarded,
                     coalesce(sum(cancelled), 0)::bigint as cancelled,
                     coalesce(sum(discards), 0)::bigint as discards,
                     max(changed_at) as changed_at, count(*) as tally_rows
              from sluice.tally where batch_id = b.id) t;

-- At SERIALIZABLE, looking a batch up would conflict with everyone who creates another. So a transaction keeps a
-- note of the batch that it created last: its row's place, its number of jobs and whether it is paused.
create or replace function sluice.note_new_batch(batch bigint, note jsonb) returns void
language plpgsql as $$
begin
  perform set_config('sluice_batch.newest', jsonb_build_object('sluice.batch ' || batch, note)::text, true);
end $$;

create or replace function sluice.new_batch_note(batch bigint) returns jsonb
language sql stable as $$
  select nullif(current_setting('sluice_batch.newest', true), '')::jsonb -> ('sluice.batch ' || batch::text)
$$;

-- Stores batches with their jobs, which have no tickets, and their batch's place in the list as batch_number.
-- A sealed batch must have a job, since only the end of a job will settle it.
create or replace function sluice.create_batches(
  batches jsonb, documents jsonb, out batch_ids bigint[], out job_ids bigint[], out moment timestamptz
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  last_place tid;
begin
  moment := clock_timestamp();
  with created as (
    insert into sluice.batch (description, properties, properties_text, callbacks, armed, created_at, sealed_at)
    select description, properties::jsonb, properties, callbacks, array(select jsonb_object_keys(callbacks)),
           moment, case when sealed then moment end
    from jsonb_to_recordset(batches) b(description text, properties text, callbacks jsonb, sealed boolean)
    returning id, ctid)
  select array_agg(id), (array_agg(ctid))[count(*)] into batch_ids, last_place from created;
  perform sluice.note_new_batch(batch_ids[cardinality(batch_ids)], jsonb_build_object(
    'place', last_place, 'total', batches -> -1 -> 'total', 'paused', batches -> -1 -> 'paused'));
  if batches @> '[{"paused": true}]' then
    insert into sluice.pause (scope, name)
    select 'batch', batch_ids[n]::text from jsonb_array_elements(batches) with ordinality e(b, n) where b -> 'paused' = 'true';
  end if;
  if documents = '[]' then
    return;
  end if;

  job_ids := (sluice.offer_jobs(documents, batch_ids, null, null)).ids;
  with member as materialized (
    select batch_ids[batch_number] as batch_id, step, job_ids[n] as job_id, depends_on, regardless
    from rows from (jsonb_to_recordset(documents) as (batch_number integer, step text, depends_on text[], regardless boolean))
           with ordinality d(batch_number, step, depends_on, regardless, n)
    where step is not null
  ), named as (
    insert into sluice.step select batch_id, step, job_id, coalesce(depends_on, '{}'), regardless from member
  ), linked as (
    insert into sluice.dependency select batch_id, unnest(depends_on), job_id from member
  )
  insert into sluice.tally (batch_id, added)
  select batch_ids[n], (batches -> n - 1 -> 'total')::bigint from generate_series(1, cardinality(batch_ids)) n;
end $$;

-- A batch as batch_detail shows it, if it has only been created, filled and perhaps sealed.
create or replace function sluice.new_batch_detail(batch bigint)
returns table (
  id bigint, description text, properties_text text, total bigint, succeeded bigint, discarded bigint, cancelled bigint,
  paused boolean, created_at timestamptz, sealed_at timestamptz, finished_at timestamptz
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  note constant jsonb := sluice.new_batch_note(batch);
  jobs constant bigint := note ->> 'total';
  place constant tid := note ->> 'place';
begin
  return query
  select b.id, b.description, b.properties_text, jobs, 0::bigint, 0::bigint, 0::bigint, (note ->> 'paused')::boolean,
         b.created_at, b.sealed_at, case when jobs = 0 then b.sealed_at end
  from sluice.batch b where b.ctid = place;
  if not found then
    return query
    select d.id, d.description, d.properties_text, d.total, d.succeeded, d.discarded, d.cancelled, d.paused,
           d.created_at, d.sealed_at, d.finished_at
    from sluice.batch_detail d where d.id = batch;
  end if;
end $$;

-- Keeps clean-up from removing the batch, without standing in the way of a worker or another caller.
create or replace function sluice.hold_batch(batch bigint) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  if sluice.new_batch_note(batch) is not null then
    return;
  end if;
  perform from sluice.batch b where b.id = hold_batch.batch for key share;
  if not found then
    raise no_data_found using message = format('There is no batch %s', batch);
  end if;
end $$;

create or replace function sluice.add_to_batch(
  documents jsonb, batch bigint,
  out ids bigint[], out replaced boolean[], out refused_by text[]
)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  note constant jsonb := sluice.new_batch_note(batch);
  added bigint;
  positions jsonb;  -- Of the steps in this call, by name.
  mistake text;
  children bigint[];
begin
  perform sluice.hold_batch(batch);
  select * into ids, replaced, refused_by from sluice.insert_jobs(documents, batch, null);
  added := (select count(*) from unnest(replaced, refused_by) r(was_replaced, key) where not was_replaced and key is null);
  insert into sluice.tally (batch_id, added) values (batch, added);
  if note is not null then
    perform sluice.note_new_batch(batch, note || jsonb_build_object('total', (note ->> 'total')::bigint + added));
  end if;

  positions := (select jsonb_object_agg(d ->> 'step', n) from jsonb_array_elements(documents) with ordinality e(d, n)
                where d ->> 'step' is not null);
  if positions is null then
    return;
  end if;
  with member as materialized (
    select n, step, coalesce(depends_on, '{}') as depends_on, coalesce(regardless, false) as regardless,
           case when not replaced[n] and refused_by[n] is null then ids[n] end as job_id
    from rows from (jsonb_to_recordset(documents) as (step text, depends_on text[], regardless boolean))
           with ordinality d(step, depends_on, regardless, n)
    where step is not null
  ), named as (
    insert into sluice.step select batch, step, job_id, depends_on, regardless from member
    on conflict do nothing returning name
  ), linked as (
    insert into sluice.dependency select batch, unnest(depends_on), job_id from member where job_id is not null
    returning child_id
  )
  select coalesce(
           (select format('Batch %s already has a step named "%s"; give each step its own name', batch, step) from member
            where (positions ->> step)::bigint <> n or step not in (select name from named) limit 1),
           (select format('Step "%s" depends on "%s", which is not a step of batch %s', step, parent, batch)
            from member, unnest(depends_on) parent
            where case when (positions ->> parent)::bigint < n then false
                       else (select 1 from sluice.step s where s.batch_id = batch and s.name = parent) is null end limit 1)),
         (select array_agg(distinct child_id) from linked)
  into mistake, children;
  if mistake is not null then
    raise invalid_parameter_value using message = mistake;
  elsif children is not null then
    perform sluice.leave_chore(children => children);
  end if;
end $$;

create or replace function sluice.seal_batch(batch bigint) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  note constant jsonb := sluice.new_batch_note(batch);
  place tid := note ->> 'place';
begin
  perform sluice.hold_batch(batch);
  update sluice.batch set sealed_at = coalesce(sealed_at, clock_timestamp()) where ctid = place returning ctid into place;
  if found then
    perform sluice.note_new_batch(batch, note || jsonb_build_object('place', place));
  else
    update sluice.batch b set sealed_at = clock_timestamp() where b.id = seal_batch.batch and b.sealed_at is null;
  end if;
  perform sluice.leave_chore(batches => array[batch]);
end $$;

create or replace function sluice.arm_batch(batch bigint, new_callbacks jsonb) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b
  set callbacks = b.callbacks || new_callbacks,
      armed = array(select jsonb_object_keys(b.callbacks || new_callbacks)),
      discards_at_arming = (select d.discards from sluice.batch_detail d where d.id = arm_batch.batch)
  where b.id = arm_batch.batch;
  perform sluice.leave_chore(batches => array[batch]);
end $$;

-- The changes take the place of properties with their names, and new names go last.
create or replace function sluice.change_batch(batch bigint, new_description text, changes json) returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b
  set description = coalesce(new_description, b.description),
      properties = b.properties || coalesce(changes::jsonb, '{}'),
      properties_text = (
        select '{' || string_agg(to_json(key)::text || ':' || value::text, ',' order by first_place) || '}'
        from (select distinct on (key) key, value, min(place) over (partition by key) as first_place
              from (select *, row_number() over () as place
                    from (select * from json_each(coalesce(b.properties_text, b.properties::text)::json)
                          union all
                          select * from json_each(changes)) both_sides) placed
              order by key, place desc) latest)
  where b.id = change_batch.batch;
end $$;

create or replace function sluice.replace_properties(batch bigint, expected jsonb, replacement text) returns boolean
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  perform sluice.hold_batch(batch);
  update sluice.batch b set properties = replacement::jsonb, properties_text = replacement
  where b.id = replace_properties.batch and b.properties = expected;
  return found;
end $$;

-- For nodes of 0.1.0.
create or replace function sluice.amend_batch(batch bigint, new_description text, changes jsonb) returns void
language sql as $$ select sluice.change_batch(batch, new_description, changes::json) $$;

-- For nodes of 0.1.0.
create or replace function sluice.swap_properties(batch bigint, expected jsonb, replacement jsonb) returns boolean
language sql as $$ select sluice.replace_properties(batch, expected, replacement::text) $$;
