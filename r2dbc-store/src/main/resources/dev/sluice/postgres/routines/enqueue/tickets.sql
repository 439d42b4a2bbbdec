-- Enqueue limits. For each of its keys a job holds a ticket with a number from 1 to the limit's max, and the
-- primary key of ticket keeps that exact.

call sluice.define_type('new_ticket', 'key text, kind text, max integer, period bigint, replacing boolean');

create or replace function sluice.is_serializable() returns boolean
language sql stable as $$ select current_setting('transaction_isolation') = 'serializable' $$;

create or replace function sluice.keys_of(tickets jsonb) returns jsonb
language sql immutable as $$ select jsonb_path_query_array(tickets, '$[*].key') $$;

-- Takes a number for each of these tickets, or none if one has been taken since it was found. Outside a guard
-- (see admit.sql) nothing would catch an error, so the insert is rehearsed by a probe.
create or replace function sluice.take_numbers(
  tickets sluice.new_ticket[], numbers integer[], expired boolean[], holder bigint, guarded boolean
) returns boolean
language plpgsql as $$
declare
  wanted sluice.new_ticket;
  taken tid[] := '{}';
  place tid;
begin
  for i in 1 .. cardinality(tickets) loop
    wanted := tickets[i];
    if not guarded and (sluice.probe_ticket(wanted.key, numbers[i])).status not in ('free', 'expired') then
      place := null;
    elsif expired[i] then
      insert into sluice.ticket as t
      values (wanted.key, numbers[i], holder, wanted.kind, clock_timestamp() + sluice.span(wanted.period))
      on conflict (key, number) do update set job_id = excluded.job_id, kind = excluded.kind, expires_at = excluded.expires_at
      where t.expires_at <= clock_timestamp()
      returning ctid into place;
    else
      insert into sluice.ticket
      values (wanted.key, numbers[i], holder, wanted.kind, clock_timestamp() + sluice.span(wanted.period))
      on conflict do nothing
      returning ctid into place;
    end if;
    if place is null and guarded and expired[i] then
      raise lock_not_available;  -- To let go of the live ticket that the insert has locked.
    elsif place is null then
      perform sluice.free_tickets(taken);
      return false;
    end if;
    taken := taken || place;
  end loop;
  return true;
end $$;

-- Every ticket is removed here, so that its number gets a hint. Number 1 needs none: every search looks at it.
create or replace function sluice.free_tickets(places tid[]) returns void
language plpgsql as $$
begin
  with freed as (delete from sluice.ticket where ctid = any (places) returning key, number)
  insert into sluice.vacancy (key, number, seen_free) select key, number, true from freed where number > 1;
end $$;

-- It waits for a lock only as long as a probe lasts. Expired tickets, which a caller's transaction may be
-- taking over, are left to expire_tickets.
create or replace function sluice.return_tickets(holders bigint[], kinds text[]) returns void
language plpgsql as $$
begin
  perform sluice.free_tickets(array(
    select ctid from sluice.ticket
    where job_id = any (holders) and kind = any (kinds) and (expires_at <= clock_timestamp()) is not true));
end $$;

-- Removes a chunk of the expired tickets and reviews a chunk of the hints. Returns the size of the larger.
create or replace function sluice.expire_tickets() returns integer
language plpgsql as $$
declare
  moment timestamptz := clock_timestamp();
  expired tid[] := array(select ctid from sluice.ticket where expires_at <= moment
                         order by expires_at limit 2000 for update skip locked);
  reviewed tid[];
begin
  perform sluice.free_tickets(expired);
  reviewed := array(select ctid from sluice.vacancy where review_at <= moment
                    order by review_at limit 2000 for update skip locked);
  -- A ticket that is not yet visible here brings its own hint.
  with needed as (
    select distinct on (key, number) ctid from sluice.vacancy v
    where ctid = any (reviewed)
      and (select true from sluice.ticket t where t.key = v.key and t.number = v.number) is null
      and (select true from sluice.ticket t where t.key = v.key and t.number = v.number + 1::bigint)
  ), kept as (
    update sluice.vacancy set seen_free = true, review_at = moment + interval '1 minute'
    where ctid = any (array(select ctid from needed))
  )
  delete from sluice.vacancy where ctid = any (array(select unnest(reviewed) except select ctid from needed));
  return greatest(cardinality(expired), cardinality(reviewed));
end $$;
