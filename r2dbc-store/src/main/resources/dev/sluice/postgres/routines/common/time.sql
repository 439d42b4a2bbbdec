create or replace function sluice.micros(moment timestamptz) returns bigint
language sql stable as $$ select (date_part('epoch', moment) * 1000000)::bigint $$;

-- Exact in any year, which micros is not.
create or replace function sluice.exact_micros(moment timestamptz) returns bigint
language sql stable as $$ select (extract(epoch from moment) * 1000000)::bigint $$;

create or replace function sluice.span(micros bigint) returns interval
language sql immutable as $$ select micros * interval '1 microsecond' $$;
