package dev.sluice.postgres.internal.db;

/** Which connection a statement runs on. */
public enum Route {
  /** The transaction in the subscriber's context, or else the pool for calls. */
  CALLER,
  /**
   * The transaction in the subscriber's context. Without one, nothing runs and nothing is emitted.
   */
  TRANSACTION,
  /** The pool for calls, never a transaction. */
  DETACHED,
  /** The pool for claims, outcomes and upkeep. */
  WORK,
  /** The pool that only renews leases. */
  LEASE;

  boolean joins() {
    return this == CALLER || this == TRANSACTION;
  }
}
