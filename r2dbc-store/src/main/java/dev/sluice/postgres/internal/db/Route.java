package dev.sluice.postgres.internal.db;

/** Which connection a statement runs on. */
public enum Route {
  /** The transaction in the subscriber's context, or else the pool for calls. */
  CALLER,
  /** The pool for calls, never a transaction. */
  DETACHED,
  /** The pool for claims, outcomes and upkeep. */
  WORK,
  /** The pool that only renews leases. */
  LEASE
}
