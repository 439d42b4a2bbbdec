-- Sequences go on, so nothing that a past test still writes can name a job of the next.
do $$
declare
  relation regclass;
begin
  for relation in
    select oid from pg_class
    where relnamespace = (select relnamespace from pg_class where oid = 'sluice.job'::regclass)
      and relkind = 'r' and relname not in ('migration', 'uptime')
  loop
    execute format('delete from %s', relation);
  end loop;
end $$
