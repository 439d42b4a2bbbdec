alter table sluice.cron
  add column inheritable  boolean,       -- false unless 0.1.0 made it, whose entries all prefixes shared
  add column unprefixed   boolean,       -- a later version has declared it with no prefix
  add column declarer     jsonb,         -- types, queues and started_at of the newest process that declared it
  add column former       text[],        -- the last few declarations that this one replaced
  add column contested_at timestamptz,   -- since when a node with a former one has had no answer
  add column confirmed_at timestamptz;   -- when a node with this one last answered
