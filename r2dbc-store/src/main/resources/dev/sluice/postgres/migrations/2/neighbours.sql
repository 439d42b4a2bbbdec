-- How another process on the same machine can tell that this one has died. Null where that is not possible.
alter table sluice.process
  add column machine text,               -- the kernel's boot and the network namespace
  add column port integer,               -- the loopback port that it keeps bound for as long as it lives
  add column seemed_dead boolean,        -- a neighbour has found its port free
  add column backend integer;            -- the session in which it last renewed its lease
