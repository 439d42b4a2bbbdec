-- Removes the journals, answers and keys of jobs that are being removed.
create or replace function sluice.forget_jobs(ids bigint[]) returns void
language plpgsql as $$
begin
  delete from sluice.journal where job_id = any (ids);
  delete from sluice.sent_signal where job_id = any (ids);
  delete from sluice.child_outcome where job_id = any (ids);
  perform sluice.free_tickets(array(
    select ctid from sluice.ticket where job_id = any (ids) and (kind = 'enqueues' and expires_at is null) is true));
end $$;

-- Lets locked jobs that have been given new arguments start afresh. A signal that no wait has taken stays.
create or replace function sluice.clear_journals(ids bigint[]) returns void
language plpgsql as $$
begin
  with cleared as (delete from sluice.journal where job_id = any (ids) returning job_id, name, kind, ended_at)
  delete from sluice.sent_signal
  where ctid = any (array(
    select s.ctid from cleared e,
         lateral (select ctid from sluice.sent_signal where job_id = e.job_id and name = e.name offset 0) s
    where e.kind = 'signal' and e.ended_at is not null));
end $$;

-- An answer may commit just after its job was removed. Such rows sink to the front as older jobs go.
create or replace function sluice.forget_stray_answers() returns void
language plpgsql as $$
begin
  perform sluice.forget_jobs(array(
    select job_id
    from ((select job_id from sluice.sent_signal order by job_id limit 2000)
          union
          (select job_id from sluice.child_outcome order by job_id limit 2000)) oldest
    where (select true from sluice.job where id = oldest.job_id) is null
      and (select true from sluice.history h where h.job_id = oldest.job_id limit 1) is null));
end $$;
