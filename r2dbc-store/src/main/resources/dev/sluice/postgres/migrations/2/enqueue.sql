-- Hints at where an enqueue limit has room, so that nobody reads all of a key's tickets to find it. For each
-- ticket with a number n above 2, n - 1 is held too or has a hint. A hint may be stale, and admits nobody:
-- only the primary key of ticket does that.
create table sluice.vacancy (
  id         bigint generated always as identity primary key,
  key        text collate "C" not null,
  number     integer not null,
  seen_free  boolean not null,      -- false while it is only a precaution of whoever took the next number
  review_at  timestamptz not null default clock_timestamp()
);

create index vacancy_key on sluice.vacancy (key, number);
create index vacancy_seen on sluice.vacancy (key, number) where seen_free;
create index vacancy_review on sluice.vacancy (review_at);

insert into sluice.vacancy (key, number, seen_free)
select key, number - 1, true
from (select key, number, lag(number, 1, 0) over (partition by key order by number) as below from sluice.ticket) t
where number > 2 and below < number - 1;

create index ticket_holder on sluice.ticket (key, job_id);
create index ticket_key_expiry on sluice.ticket (key, expires_at) where expires_at is not null;

-- The keys of its enqueue limits, as an array. Null in a job that version 1 stored.
alter table sluice.job add column ticket_keys jsonb;

-- The jobs that take turns, by type. A job that is not fair has the tenant '' if it may stand behind fair ones.
create index job_turn_by_type on sluice.job (queue, priority, (tenant <> ''), (state = 'ready'), type, rank, id)
  where tenant is not null and state in ('ready', 'blocked');
