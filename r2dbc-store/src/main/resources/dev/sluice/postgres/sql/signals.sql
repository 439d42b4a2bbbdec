-- name: signals.probe
-- It calls no routine, since a store may listen before its schema exists.
select pg_notify({channel}, $1)::text where current_setting('sluice_signals.mode', true) is distinct from 'off'

-- name: signals.session
select pg_backend_pid()::text

-- name: signals.held
select sluice.signal_ended($1::text[])
