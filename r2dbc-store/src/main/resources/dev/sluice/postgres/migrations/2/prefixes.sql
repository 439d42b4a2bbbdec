-- The queue prefixes that have been used since version 2. Callers' transactions add rows and must not wait
-- for each other, so a prefix may be here twice.
create table sluice.prefix (
  id        bigint generated always as identity primary key,
  prefix    text collate "C" not null,
  shared    boolean not null,            -- its limits still count in the keys that version 1 shared
  bare_job  bigint                       -- a job that was last seen to be the reason
);

create index prefix_name on sluice.prefix (prefix);

-- From a prefix to the pause's reason and time there, or to null where it is lifted. The longest prefix of a
-- queue decides. Without this column, a pause holds everywhere.
alter table sluice.pause add column prefixes jsonb;
