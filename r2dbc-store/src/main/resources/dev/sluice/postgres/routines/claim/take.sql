-- Gives locked jobs to their owner, and returns them packed: U+001E between jobs and U+001F between
-- fields, neither of which JSON or a name can hold. A row for each job would cost the driver more than
-- all of the rest. Times go in their binary form, which is the cheapest to print.
create or replace function sluice.take(tids tid[], new_owner bigint, new_serial bigint, moment timestamptz default clock_timestamp())
returns text
language plpgsql as $$
declare
  packed text;
  ticket_holders bigint[];
begin
  with taken as (
    update sluice.job j
    set owner = new_owner, serial = new_serial, started_at = moment, claim = claim + 1, attempts = attempts + 1
    where ctid = any (tids)
    returning j.rank, j.id, j.ticketed,
      concat_ws(E'\x1f', j.id, j.claim, j.attempts, j.type, j.queue, j.priority,
                encode(timestamptz_send(j.enqueued_at) || timestamptz_send(j.run_at), 'hex'),
                sluice.as_text(j.args, j.args_text),
                case when num_nonnulls(j.attempt_base, j.interrupted, j.limit_keys, j.batch_id, j.meta, j.checkpoint,
                                       j.checkpoint_text, j.labels) > 0
                then concat_ws(E'\x1f', coalesce(j.attempt_base, 0), j.interrupted is true, j.limit_keys is not null,
                               coalesce(j.batch_id, 0), coalesce(j.callback, ''), coalesce(j.meta::text, ''),
                               coalesce(sluice.as_text(j.checkpoint, j.checkpoint_text), ''),
                               array_to_string(j.labels, E'\x1f'))
                end) as line)
  select string_agg(line, E'\x1e' order by rank, id), array_agg(id) filter (where ticketed)
  into packed, ticket_holders from taken;
  if ticket_holders is not null then
    perform sluice.return_tickets(ticket_holders, '{waiting}');
  end if;
  return packed;
end $$;

create or replace function sluice.followed_by(jobs text, more_jobs text) returns text
language sql immutable as $$ select coalesce(jobs || E'\x1e' || more_jobs, jobs, more_jobs) $$;
