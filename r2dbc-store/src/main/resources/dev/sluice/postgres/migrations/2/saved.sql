-- What a running job's handler has saved. It is kept out of the job's row until the attempt ends, since
-- a transaction at REPEATABLE READ cannot complete a job whose row has changed since its snapshot.
-- Each kind has its own row, as progress is written beside the transaction that writes a checkpoint.
create table sluice.saved (
  job_id      bigint not null,
  kind        text not null check (kind in ('checkpoint', 'progress')),
  checkpoint  text,
  progress    bigint[],                  -- done, total
  primary key (job_id, kind)
);
