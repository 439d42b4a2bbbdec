-- name: encoding.name
select current_setting('server_encoding')

-- name: encoding.can_store
select sluice.can_store(decode(utf8, 'hex')) from unnest($1::text[]) with ordinality c(utf8, n) order by n
