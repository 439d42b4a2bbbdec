-- Why a waiting job is not running. The kinds are those of WaitReason; no row means that nothing holds it back.
create or replace function sluice.obstacles(j sluice.job)
returns table (kind text, subject text, job_ids bigint[], until timestamptz)
language plpgsql stable as $$
begin
  if j.run_at > statement_timestamp() then
    return query values ('SCHEDULED', '', '{}'::bigint[], j.run_at);
  end if;
  if j.state = 'paused' then
    return query values ('JOB_PAUSED', '', '{}'::bigint[], null::timestamptz);
  end if;
  return query
  select upper(p.scope) || '_PAUSED', p.name collate "default", '{}'::bigint[], null::timestamptz
  from sluice.pause p
  where ((p.scope, p.name) in (('queue', j.queue), ('type', j.type), ('batch', j.batch_id::text))
         or (p.scope = 'label' and p.name = any (j.labels)))
    and sluice.pause_in(p, j.queue) is not null
  order by array_position('{queue,type,label,batch}', p.scope), p.name;

  return query
  select 'ORDER', sluice.bare_name(own.key), array[head.job_id], null::timestamptz
  from sluice.ordered own, lateral (select job_id from sluice.order_line(own.key) limit 1) head
  where own.job_id = j.id and head.job_id <> j.id;

  return query
  select 'DEPENDENCY', s.name collate "default", array[s.job_id], null::timestamptz
  from sluice.step own, unnest(own.depends_on) with ordinality parent(name, place),
       lateral (select name, job_id from sluice.step where batch_id = j.batch_id and name = parent.name offset 0) s
  where j.state in ('dependent', 'paused') and own.batch_id = j.batch_id and own.name = j.step
    and (select true from sluice.job where id = s.job_id)
  order by parent.place;

  if not found and j.run_at <= statement_timestamp() then
    return query
    select 'LIMIT', sluice.bare_name(need.key),
           case when cardinality(taken.holders) >= need.max then taken.holders[1:20]
                else array(select id from (select * from sluice.line(need.key, '{}') limit 20) line
                           where (priority, rank, id) < (j.priority, j.rank, j.id)) end,
           taken.expiries[cardinality(taken.holders) - need.max + 1]
    from unnest(j.limit_keys, j.limit_maxes) need(key, max),
         lateral (select array_agg(s.job_id order by s.leaves_at, s.job_id) as holders,
                         array_agg(s.leaves_at order by s.leaves_at, s.job_id) as expiries
                  from sluice.live_slots(need.key) s) taken
    where cardinality(taken.holders) >= need.max or (j.state = 'blocked' and j.blocked_on = need.key);
  end if;

  if not sluice.is_served(j.queue, null) then
    return query values ('NO_PROCESS_FOR_QUEUE', j.queue collate "default", '{}'::bigint[], null::timestamptz);
  elsif not sluice.is_served(j.queue, j.type) then
    return query values ('NO_PROCESS_FOR_TYPE', j.type collate "default", '{}'::bigint[], null::timestamptz);
  end if;
end $$;

create or replace function sluice.wait_reasons(job_id bigint)
returns table (kind text, subject text, job_ids bigint[], until bigint)
language plpgsql stable
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
begin
  return query
  select coalesce(o.kind, 'BACKLOG'), coalesce(o.subject, ''), coalesce(o.job_ids, '{}'), sluice.exact_micros(o.until)
  from sluice.job j left join lateral sluice.obstacles(j) o on true
  where j.id = job_id and j.owner is null;
end $$;

-- For nodes of 0.1.0, which would fail on a kind that is newer than they are.
create or replace function sluice.why(job_id bigint)
returns table (kind text, subject text, job_ids bigint[], until bigint)
language sql stable as $$
  select case kind when 'ORDER' then 'LIMIT' else kind end, subject, job_ids, until from sluice.wait_reasons(job_id)
$$;
