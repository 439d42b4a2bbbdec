-- The key of the digests that stand for encrypted types' keys, encrypted with each key of a keyring.
create table sluice.digest_key (
  fingerprint  text collate "C" primary key,  -- of the keyring's key
  sealed       text not null,
  since        timestamptz not null           -- the same for all copies of one digest key
);

-- Jobs that have been erased, whose places in windows are still to go.
alter table sluice.chore add column erased bigint[];
