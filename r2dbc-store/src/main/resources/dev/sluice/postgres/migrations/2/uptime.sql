-- Since when the data has been in service. A crash empties an unlogged table, and a promoted standby has
-- it empty, though neither moves the server's start time. The next report fills it again.
create unlogged table sluice.uptime (
  only_row  boolean primary key default true check (only_row),
  since     timestamptz not null
);

insert into sluice.uptime (since) values ('epoch');
