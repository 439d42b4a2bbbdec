-- What running limits and throttles count. A period is a throttle's window in microseconds, or 0 for a
-- running limit. All of these are inlined.

create or replace function sluice.newest_start(throttle text)
returns table (number bigint, started_at timestamptz, expires_at timestamptz, max integer)
language sql stable as $$
  select number, started_at, expires_at, max from sluice.slot
  where key = throttle and number is not null order by started_at desc, number desc limit 1
$$;

-- The oldest start that counts at this moment, and when it stops counting. It goes by the period that is
-- asked about, so a window that a deploy has shortened is shorter at once.
create or replace function sluice.oldest_start(throttle text, period bigint, moment timestamptz)
returns table (number bigint, leaves_at timestamptz)
language sql stable as $$
  select number, least(expires_at, started_at + sluice.span(period)) from sluice.slot
  where key = throttle and number is not null and started_at > moment - sluice.span(period)
    and (expires_at > moment) is true
  order by started_at, number limit 1
$$;

-- How many of a key's slots are taken, and the most that their jobs allowed. No row means none.
create or replace function sluice.slots_taken(slot_key text, period bigint, moment timestamptz)
returns table (taken bigint, max integer)
language sql stable as $$
  select count(*), max(max) from sluice.slot where period = 0 and key = slot_key and number is null having period = 0
  union all
  select newest.number - oldest.number + 1, newest.max
  from sluice.newest_start(slot_key) newest, sluice.oldest_start(slot_key, period, moment) oldest
  where period > 0
$$;

-- The slots that count now, in the window of the key's newest start.
create or replace function sluice.live_slots(slot_key text) returns table (job_id bigint, max integer, leaves_at timestamptz)
language sql stable as $$
  select * from (
    select job_id, max,
           least(expires_at, started_at + (select expires_at - started_at from sluice.newest_start(slot_key))) as leaves_at
    from sluice.slot where key = slot_key) s
  where (leaves_at <= statement_timestamp()) is not true
$$;
