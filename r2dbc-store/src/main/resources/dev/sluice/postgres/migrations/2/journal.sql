-- What a durable handler has done and what it waits for. While a job runs, only its owner writes these rows.
-- position and turn share one count for each job: position orders the entries, and turn the answers.
create table sluice.journal (
  job_id      bigint not null,
  started_at  timestamptz not null,
  ended_at    timestamptz,
  due_at      timestamptz,               -- the end of a sleep, or a signal's timeout
  child_id    bigint,
  position    integer not null,
  turn        integer,                   -- null until it has ended
  kind        text not null,             -- run, sleep, signal or call
  name        text collate "C" not null,
  value       text,
  error       text,                      -- why the child did not succeed
  primary key (job_id, name)
);

create index journal_child on sluice.journal (child_id) where child_id is not null;

-- The answers to waits. They stand apart from the journal, so that no worker waits for the open transaction
-- that writes one. A wait that times out takes its signal's place, with no value.
create table sluice.sent_signal (
  job_id   bigint not null,
  sent_at  timestamptz not null,
  name     text collate "C" not null,
  value    text,
  primary key (job_id, name)
);

-- A child that is retried by hand ends again, and the row with the highest id counts.
create table sluice.child_outcome (
  job_id    bigint not null,
  child_id  bigint not null,
  id        bigint generated always as identity,
  ended_at  timestamptz not null,
  result    text,
  error     text,
  primary key (job_id, child_id, id)
);

-- The entries that its last attempt ended by waiting for.
alter table sluice.job add column awaited text[];

-- Jobs that have been given an answer, children whose parent was cancelled, and when that was first left.
alter table sluice.chore
  add column answered bigint[],
  add column orphans bigint[],
  add column first_due_at timestamptz;
