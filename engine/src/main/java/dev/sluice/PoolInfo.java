package dev.sluice;

/** One pool of a worker, at one moment. */
public interface PoolInfo {
  /** Its queues, in the pool syntax. */
  String queues();

  /** How many jobs it may hold. */
  int capacity();

  /** How many it holds. */
  int inFlight();

  /** How many of its attempts succeeded. */
  long succeeded();

  /** How many of its attempts failed. */
  long failed();

  /** How many of its claims found nothing. */
  long emptyClaims();
}
