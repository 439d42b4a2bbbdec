-- Cron entries that were stored with their job. They are apart from the declared ones, so nodes of 0.1.0
-- never see them.
create sequence sluice.schedule_version;

create table sluice.schedule (
  name         text collate "C" primary key,  -- with its environment's prefix, as in cron
  prefix       text collate "C" not null,     -- empty for none
  version      bigint not null,               -- the fence: new after each tick and each change
  schedule     text not null,
  job          jsonb not null,                -- a new_job
  enabled      boolean not null default true,
  requested    integer not null default 0,
  last_tick    timestamptz not null,
  next_tick    timestamptz,
  look_at      timestamptz,                   -- when a worker must next take it; null for never
  last_run     timestamptz,
  last_job_id  bigint
) with (autovacuum_vacuum_scale_factor = 0.05);

create index schedule_due on sluice.schedule (prefix, look_at) where look_at is not null;
