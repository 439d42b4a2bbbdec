-- Everything here is private. Programs use the views jobs and attempts, and the function enqueue.

-- 'blocked' waits for a limit and 'dependent' for other steps. A running job is 'ready' with an owner.
create type sluice.job_state as enum ('ready', 'scheduled', 'paused', 'blocked', 'dependent');

create type sluice.outcome as enum
  ('succeeded', 'failed', 'discarded', 'cancelled', 'interrupted', 'snoozed', 'released');

create sequence sluice.job_id;

-- Unfinished jobs. A claim changes no indexed column and each page is left half empty, so a claim
-- is a heap-only update. That is why owner has no index.
create table sluice.job (
  id             bigint not null default nextval('sluice.job_id') primary key,
  rank           bigint not null,        -- run_at in microseconds, unless fairness moved it
  run_at         timestamptz not null,
  enqueued_at    timestamptz not null,
  state          sluice.job_state not null,
  priority       integer not null,
  claim          integer not null default 0,  -- the fence: rises with each claim, never given back
  attempts       integer not null default 0,
  owner          bigint,
  serial         bigint,                 -- the owner's request that took it
  started_at     timestamptz,
  type           text collate "C" not null,
  queue          text collate "C" not null,
  args           jsonb not null,
  -- The rest is null for a job that uses no feature.
  labels         text[],
  meta           jsonb,
  checkpoint     jsonb,
  progress       bigint[],               -- done, total
  attempt_base   integer,                -- attempts at the last retry by hand
  crashes        integer,                -- in a row
  interrupted    boolean,
  ending         text,                   -- asked of a running job: cancelled, discarded or deleted
  limit_version  integer,
  limit_keys     text[],
  limit_maxes    integer[],
  limit_windows  bigint[],               -- microseconds; 0 for a running limit
  blocked_on     text collate "C",       -- the key in whose line it stands, blocked or woken
  blocked_max    integer,
  ticketed       boolean,
  tenant         text collate "C",
  batch_id       bigint,
  callback       text,                   -- finish, success or discard; such a job is not counted
  step           text,
  cron           text
) with (
  fillfactor = 45,
  autovacuum_vacuum_scale_factor = 0.02,
  autovacuum_vacuum_threshold = 5000,
  autovacuum_vacuum_cost_delay = 0
);

alter sequence sluice.job_id owned by sluice.job.id;

create index job_ready on sluice.job (queue, priority, rank, id) where state = 'ready';
-- The ready jobs with limits. It spells "ready" its own way, so that no plan can take job_ready for it.
create index job_limited on sluice.job (queue, priority, rank, id)
  where state < 'scheduled' and limit_version is not null;
create index job_due on sluice.job (run_at, id) where state = 'scheduled';
create index job_parked on sluice.job (state, queue, id) where state <> 'ready';
create index job_line on sluice.job (blocked_on, queue, type, priority, rank, id)
  where blocked_on is not null;
create index job_batch on sluice.job (batch_id, id) where batch_id is not null;
create index job_tenant on sluice.job (queue, priority, tenant, rank)
  where tenant is not null and state in ('ready', 'blocked');
create index job_turn on sluice.job (queue, priority, rank)
  where tenant <> '' and state in ('ready', 'blocked');
create index job_flagged on sluice.job (id) where ending is not null or crashes >= 2;

-- One row for each attempt that has ended. A job's last row is final and carries the job itself;
-- its attempt is null if the job ended outside one. A job is live or has one final row, never both.
create table sluice.history (
  job_id       bigint not null,
  finished_at  timestamptz not null,
  started_at   timestamptz,
  run_at       timestamptz,
  enqueued_at  timestamptz,
  claim        integer not null,
  attempt      integer,
  attempts     integer,
  priority     integer,
  outcome      sluice.outcome not null,
  final        boolean not null,
  type         text collate "C",
  queue        text collate "C",
  args         jsonb,
  error        text,
  result       jsonb,
  labels       text[],
  meta         jsonb,
  checkpoint   jsonb,
  progress     bigint[],
  tenant       text collate "C",
  batch_id     bigint,
  callback     text,
  step         text,
  cron         text,
  cascaded     boolean,                  -- cancelled because a step that it depends on did not succeed
  keep_until   timestamptz,              -- set by a type's own retention
  primary key (job_id, claim)
) with (autovacuum_vacuum_scale_factor = 0.05);

create index history_failed on sluice.history (outcome, job_id) where final and outcome <> 'succeeded';
create index history_batch on sluice.history (batch_id, job_id) where batch_id is not null;
create index history_expiry on sluice.history (keep_until) where keep_until is not null;

-- One row for each lease. A process is live while expires_at is ahead.
create table sluice.process (
  id          bigint primary key,
  host        text not null,
  pid         bigint not null,
  version     text not null,
  types       text[] not null,
  queues      jsonb not null,            -- [{included: [], excluded: []}]
  pools       jsonb not null,            -- [{queues, capacity, inFlight, succeeded, failed, emptyClaims}]
  running     bigint[] not null,         -- as of the last renewal, up to 10,000
  crons       text[],                    -- null unless it runs cron
  voided      bigint[] not null default '{}',  -- serials of claims that may no longer commit
  lease       interval not null,
  started_at  timestamptz not null,
  renewed_at  timestamptz not null,
  expires_at  timestamptz not null
);

-- Types whose workers hide their arguments, for jobs that were enqueued without that mark.
create table sluice.hidden_type (type text collate "C" primary key);

-- Totals for charts, by minute, kept for 7 days. Times are sums in microseconds.
create table sluice.activity (
  minute     timestamptz not null,
  type       text collate "C" not null,
  succeeded  bigint not null,
  failed     bigint not null,
  run_time   double precision not null,
  wait_time  double precision not null,
  primary key (minute, type)
);

-- Pauses and fuses. Claims read them as filters, so no job is rewritten.
create table sluice.pause (
  scope   text not null check (scope in ('queue', 'type', 'label', 'batch', 'fuse')),
  name    text collate "C" not null,     -- for a batch, its id; for a fuse, the type
  reason  text,
  since   timestamptz not null default clock_timestamp(),
  primary key (scope, name)
);

-- What running limits and throttles count. A throttle's slot expires; a running one is freed.
create table sluice.slot (
  key         text collate "C" not null,
  job_id      bigint not null,
  claim       integer not null,
  max         integer not null,
  expires_at  timestamptz,
  primary key (key, job_id, claim)
);

create index slot_expiry on sluice.slot (expires_at) where expires_at is not null;

-- When a throttle that has jobs in line next opens.
create table sluice.alarm (
  key     text collate "C" primary key,
  due_at  timestamptz not null
);

create index alarm_due on sluice.alarm (due_at);

-- What enqueue limits count. The primary key makes them exact at any isolation level.
create table sluice.ticket (
  key         text collate "C" not null,
  number      integer not null,
  job_id      bigint not null,
  kind        text not null check (kind in ('waiting', 'unfinished', 'enqueues')),
  expires_at  timestamptz,
  primary key (key, number)
);

create index ticket_job on sluice.ticket (job_id);
create index ticket_expiry on sluice.ticket (expires_at) where expires_at is not null;

create table sluice.batch (
  id                  bigint generated always as identity primary key,
  description         text not null,
  properties          jsonb not null,
  callbacks           jsonb not null,    -- from event to job
  armed               text[] not null,
  discards_at_arming  bigint not null default 0,
  created_at          timestamptz not null,
  sealed_at           timestamptz
);

-- A batch's counts are the sums of its rows here. Writers append, so none waits for another, and
-- workers fold the rows together. A retry takes away from discarded, but never from discards.
create table sluice.tally (
  batch_id    bigint not null,
  added       bigint not null default 0,
  succeeded   bigint not null default 0,
  discarded   bigint not null default 0,
  cancelled   bigint not null default 0,
  discards    bigint not null default 0,
  changed_at  timestamptz not null default clock_timestamp()
);

create index tally_batch on sluice.tally (batch_id);

create table sluice.step (
  batch_id    bigint not null,
  name        text collate "C" not null,
  job_id      bigint,                    -- null if a limit refused it
  depends_on  text[] not null,
  regardless  boolean not null,
  primary key (batch_id, name)
);

create table sluice.dependency (
  batch_id  bigint not null,
  parent    text collate "C" not null,
  child_id  bigint not null,
  primary key (batch_id, parent, child_id)
);

create index dependency_child on sluice.dependency (child_id);

-- What a caller's transaction leaves for a worker to settle, since a caller may hold no lock that
-- workers share. The columns are the arguments of settle and of children_of.
create table sluice.chore (
  id              bigint generated always as identity primary key,
  due_at          timestamptz not null,
  keys            text[],
  holders         bigint[],
  children        bigint[],
  batches         bigint[],
  finished        bigint[],
  parent_batches  bigint[],
  parents         text[]
);

-- Jobs that someone awaits. Waiters ask again after a reconnect, so a crash may empty it.
create unlogged table sluice.watch (job_id bigint primary key);

create table sluice.cron (
  name                text collate "C" primary key,
  schedule            text not null,
  description         text not null,
  enabled_by_default  boolean not null,
  enabled             boolean,           -- null until someone chooses
  last_tick           timestamptz not null,
  next_tick           timestamptz,
  last_run            timestamptz,
  last_job_id         bigint,
  requested           integer not null default 0,
  orphaned_at         timestamptz,       -- since when no live process has declared it
  retired             boolean not null default false
);
