-- Sets or lifts a pause or fuse. Either may change who is first in a line, so the lines are swept.
create or replace function sluice.set_pause(pause_scope text, pause_name text, in_force boolean, pause_reason text)
returns void
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
as $$
declare
  last_key text := '';
  keys text[];
begin
  if in_force then
    insert into sluice.pause (scope, name, reason) values (pause_scope, pause_name, pause_reason)
    on conflict (scope, name) do update set reason = excluded.reason;
  else
    delete from sluice.pause where scope = pause_scope and name = pause_name;
  end if;
  loop
    keys := sluice.line_keys(last_key);
    exit when keys is null;
    perform sluice.leave_chore(keys => keys);
    last_key := keys[cardinality(keys)];
  end loop;
  perform sluice.signal('*');
end $$;
