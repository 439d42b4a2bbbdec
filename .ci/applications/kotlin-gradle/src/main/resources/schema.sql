create table customer (email text);
