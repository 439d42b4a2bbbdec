-- Nodes of 0.1.0 give args, and later ones args_text. A batch number counts in the batches of the call.
call sluice.define_type('new_job', '
  type text, queue text, priority integer, args jsonb, run_at timestamptz, delay bigint,
  paused boolean, labels text[], meta jsonb,
  limit_version integer, limit_keys text[], limit_maxes integer[], limit_windows bigint[],
  tickets jsonb, tenant text, callback text, step text, depends_on text[], regardless boolean,
  args_text text, batch_number integer
');
