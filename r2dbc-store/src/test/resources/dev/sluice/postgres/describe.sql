with own as (select ?::regnamespace::oid as id),
relation as (select c.* from pg_class c, own where c.relnamespace = own.id)
select format('function %s %s', proname, pg_get_functiondef(oid)) from pg_proc, own where pronamespace = own.id
union all
select format('view %s %s %s', relname, reloptions, pg_get_viewdef(oid)) from relation where relkind = 'v'
union all
select format('index %s %s', relname, pg_get_indexdef(oid)) from relation where relkind = 'i'
union all
select format('sequence %s', relname) from relation where relkind = 'S'
union all
select format('%s %s %s %s %s (%s)', case relkind when 'c' then 'type' else 'table' end, relname,
              relpersistence, relreplident, reloptions,
              (select string_agg(concat_ws(' ', attname, format_type(atttypid, atttypmod), attcollation, attnotnull,
                                           attidentity, pg_get_expr(adbin, adrelid)), ', ' order by attnum)
               from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
               where attrelid = relation.oid and attnum > 0 and not attisdropped))
from relation where relkind in ('r', 'c')
union all
select format('constraint %s %s', conname, pg_get_constraintdef(oid)) from pg_constraint, own where connamespace = own.id
union all
select format('trigger %s %s', tgname, pg_get_triggerdef(t.oid))
from pg_trigger t join relation on relation.oid = tgrelid where not tgisinternal
union all
select format('enum %s %s', typname, string_agg(enumlabel, ' ' order by enumsortorder))
from pg_type t join pg_enum on enumtypid = t.oid, own where typnamespace = own.id group by typname
