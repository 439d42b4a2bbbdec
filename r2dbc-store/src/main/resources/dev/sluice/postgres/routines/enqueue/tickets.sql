-- Enqueue limits. A job takes one numbered ticket for each of its keys.

call sluice.define_type('new_ticket', 'key text, kind text, max integer, period bigint, replacing boolean');

-- Whether this number was free. Null if its holder's transaction stayed open for longer than patience.
-- ON CONFLICT would raise 40001 at REPEATABLE READ, so the violation is caught instead.
create or replace function sluice.try_ticket(wanted sluice.new_ticket, wanted_number integer, holder bigint, patience_ms integer)
returns boolean
language plpgsql set lock_timeout = 1 as $$
begin
  perform set_config('lock_timeout', greatest(1, patience_ms)::text, true);
  insert into sluice.ticket
  values (wanted.key, wanted_number, holder, wanted.kind, clock_timestamp() + sluice.span(wanted.period));
  return true;
exception
  when unique_violation then return false;
  when lock_not_available or deadlock_detected then return null;
end $$;

-- Takes one of the numbers 1 to max. It waits for other transactions, until the deadline, only when
-- theirs are the last numbers left.
create or replace function sluice.take_ticket(wanted sluice.new_ticket, holder bigint, deadline timestamptz)
returns boolean
language plpgsql as $$
declare
  top integer;
  candidate integer;
  contested integer[] := '{}';
  taken boolean;
begin
  if wanted.period is not null then
    begin
      delete from sluice.ticket
      where ctid = any (array(select ctid from sluice.ticket
                              where key = wanted.key and (expires_at <= clock_timestamp()) is true
                              for update skip locked));
    exception when serialization_failure then null;  -- Someone else has removed them.
    end;
  end if;

  top := coalesce((select number from sluice.ticket where key = wanted.key order by number desc limit 1), 0);
  candidate := top;
  while candidate < wanted.max loop
    candidate := candidate + 1;
    taken := sluice.try_ticket(wanted, candidate, holder, 1);
    if taken then return true; elsif taken is null then contested := contested || candidate; end if;
  end loop;

  -- Then the gaps; expired tickets that another transaction is removing; and, since an old snapshot
  -- may show tickets that have gone, the oldest of the rest.
  for candidate in
    select number from (
      select generate_series(1, least(top, wanted.max)) as number
      except select number from sluice.ticket
             where key = wanted.key and (expires_at <= clock_timestamp()) is not true) gaps
    where top <= wanted.max or (select count(*) from sluice.ticket where key = wanted.key) < wanted.max
    union all
    (select number from sluice.ticket
     where key = wanted.key and number <= wanted.max
       and current_setting('transaction_isolation') <> 'read committed'
     order by job_id + 0 limit 32)
  loop
    taken := sluice.try_ticket(wanted, candidate, holder, 1);
    if taken then return true; elsif taken is null then contested := contested || candidate; end if;
  end loop;

  foreach candidate in array contested loop
    if sluice.try_ticket(wanted, candidate, holder,
                         (date_part('epoch', deadline - clock_timestamp()) * 1000)::integer) then
      return true;
    end if;
  end loop;
  return false;
end $$;

-- Takes all of a job's tickets or none, in the order of their keys. Returns the one that was full.
create or replace function sluice.take_tickets(tickets jsonb, holder bigint, deadline timestamptz)
returns sluice.new_ticket
language plpgsql as $$
declare
  wanted sluice.new_ticket;
begin
  for wanted in select * from jsonb_populate_recordset(null::sluice.new_ticket, tickets) order by key collate "C" loop
    if not sluice.take_ticket(wanted, holder, deadline) then
      raise sqlstate 'SL001';
    end if;
  end loop;
  return null;
exception when sqlstate 'SL001' then
  return wanted;
end $$;

-- A ticket that another transaction has locked has expired, and is being removed.
create or replace function sluice.return_tickets(holders bigint[], kinds text[]) returns void
language plpgsql as $$
begin
  delete from sluice.ticket
  where ctid = any (array(select ctid from sluice.ticket
                          where job_id = any (holders) and kind = any (kinds)
                          for update skip locked));
end $$;
