-- Users' values are kept as they were written, since jsonb reorders a map and rewrites a number. Each
-- jsonb column beside these holds only what version 1 stored, and is the one that counts unless it is null.
alter table sluice.job
  alter column args drop not null,
  add column args_text text,
  add column checkpoint_text text;

alter table sluice.history
  add column args_text text,
  add column checkpoint_text text,
  add column result_text text;

-- Nodes of 0.1.0 write properties directly, so that column is kept too. This one is null after they do.
alter table sluice.batch add column properties_text text;
