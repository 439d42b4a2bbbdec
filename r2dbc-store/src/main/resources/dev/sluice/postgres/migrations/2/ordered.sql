-- The unfinished jobs of each ordered key. Whoever changes a row holds the lock on its job.
create table sluice.ordered (
  job_id      bigint primary key,
  key         text collate "C" not null,
  place       bigint not null,           -- from the sequence of ids, drawn as its enqueue committed
  head_claim  integer,                   -- the job's claim when it became the head; null behind the head
  former_key  text                       -- the key that it had before it was replaced
) with (
  autovacuum_vacuum_scale_factor = 0.02,
  autovacuum_vacuum_threshold = 5000,
  autovacuum_vacuum_cost_delay = 0
);

create index ordered_line on sluice.ordered (key, (head_claim is null), place, job_id);

alter table sluice.chore
  add column orders text[],              -- ordered keys whose head is to be looked at
  add column arrivals tid[];             -- the rows of ordered that its transaction has yet to place

-- The names that the workers' copy of a type says it once had.
create table sluice.former_name (
  type    text collate "C" not null,
  former  text collate "C" not null,
  primary key (type, former)
);
