-- name: actions.act
-- $1 to $9 are a filter, as in the searches.
select sluice.act_on(
  row(sluice.with_prefix($1, $12), $2::text[], $3, $4, $5::text[], $6, $7::text::timestamptz, $8::text::timestamptz, $9::text[])::sluice.job_filter,
  $10, $11::timestamptz)
