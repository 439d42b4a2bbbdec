-- succeeded outlives the step's job, and is set as that is removed. awaited is the parent that was last
-- found unfinished, where the next look begins.
alter table sluice.step
  add column succeeded boolean,
  add column awaited text collate "C";

create index dependency_in_order on sluice.dependency (child_id, parent);

-- A failed job that clean-up last found the batch to have, where its next look begins.
alter table sluice.batch add column retryable_id bigint;

-- How long the workers' copy of each type keeps a job that did not succeed, in microseconds; null if it
-- has no retention. Until applied_to is null, clean-up is still giving it to the jobs above that id.
create table sluice.type_retention (
  type         text collate "C" not null,
  prefix       text collate "C" not null,  -- of those workers' queues, or empty
  keep_failed  bigint,
  applied_to   bigint,
  primary key (type, prefix)
);
