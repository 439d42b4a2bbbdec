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
             order by event) as due_callbacks
from sluice.batch b,
     lateral (select coalesce(sum(added), 0)::bigint as total,
                     coalesce(sum(succeeded), 0)::bigint as succeeded,
                     coalesce(sum(discarded), 0)::bigint as discarded,
                     coalesce(sum(cancelled), 0)::bigint as cancelled,
                     coalesce(sum(discards), 0)::bigint as discards,
                     max(changed_at) as changed_at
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

create or replace function sluice.create_batch(new_description text, new_properties text, new_callbacks jsonb, paused boolean)
returns bigint
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  created bigint;
  place tid;
begin
  insert into sluice.batch (description, properties, properties_text, callbacks, armed, created_at)
  values (new_description, new_properties::jsonb, new_properties, new_callbacks,
          array(select jsonb_object_keys(new_callbacks)), clock_timestamp())
  returning id, ctid into created, place;
  perform sluice.note_new_batch(created, jsonb_build_object('place', place, 'total', 0, 'paused', paused));
  insert into sluice.pause (scope, name) select 'batch', created::text where paused;
  return created;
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
  positions jsonb;  -- Of the steps in this call, by name.
  added bigint;
  member record;
  missing text;
  own_id bigint;
  children bigint[] := '{}';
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
  for member in
    select n, d.step, coalesce(d.depends_on, '{}') as depends_on, coalesce(d.regardless, false) as regardless
    from rows from (jsonb_to_recordset(documents) as (step text, depends_on text[], regardless boolean))
           with ordinality d(step, depends_on, regardless, n)
    where d.step is not null
  loop
    select parent into missing from unnest(member.depends_on) parent
    where case when (positions ->> parent)::bigint < member.n then false
               else (select 1 from sluice.step s where s.batch_id = batch and s.name = parent) is null end;
    if found then
      raise invalid_parameter_value using message = format(
        'Step "%s" depends on "%s", which is not a step of batch %s', member.step, missing, batch);
    end if;
    own_id := case when not replaced[member.n] and refused_by[member.n] is null then ids[member.n] end;
    insert into sluice.step values (batch, member.step, own_id, member.depends_on, member.regardless)
    on conflict do nothing;
    if not found then
      raise invalid_parameter_value using message = format(
        'Batch %s already has a step named "%s"; give each step its own name', batch, member.step);
    end if;
    if own_id is not null and cardinality(member.depends_on) > 0 then
      insert into sluice.dependency select batch, unnest(member.depends_on), own_id;
      children := children || own_id;
    end if;
  end loop;
  if cardinality(children) > 0 then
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
