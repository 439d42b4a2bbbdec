-- A throttle's slots are numbered in the order of their starts, so that two of them tell how many lie between.
alter table sluice.slot add column started_at timestamptz, add column number bigint;

-- Version 1 did not keep the start. These slots still end at their own time.
update sluice.slot s set started_at = statement_timestamp(), number = n.number
from (select ctid as tid, row_number() over (partition by key order by expires_at) as number
      from sluice.slot where expires_at is not null) n
where s.ctid = n.tid;

create index slot_window on sluice.slot (key, started_at, number) where number is not null;

-- A key's line in its order. job_line has it by queue and type, to get past those that cannot start.
-- Only a query that also asks for blocked_max can be planned with this one.
create index job_line_order on sluice.job (blocked_on, priority, rank, id) where blocked_max is not null and blocked_on is not null;
