-- Under a publication, PostgreSQL deletes no row from a table that cannot identify it. A key would
-- rewrite this table, and its rows are small.
alter table sluice.tally replica identity full;
