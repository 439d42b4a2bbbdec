package dev.sluice.internal.store;

/**
 * A stretch of the ready jobs of one queue and priority, which stand in order of rank, then id. It
 * includes the job at its start, and not the one at its end. A job's rank is its time in
 * microseconds, unless fairness moved it.
 */
public record Lane(String queue, int priority, long rank, long id, long endRank, long endId) {
  /** From a position on, with no end. */
  public Lane(String queue, int priority, long rank, long id) {
    this(queue, priority, rank, id, Long.MAX_VALUE, Long.MAX_VALUE);
  }

  /** Whether this starts before the other does. */
  public boolean isBefore(Lane other) {
    return rank != other.rank ? rank < other.rank : id < other.id;
  }

  /** Whether this ends after the other starts. */
  public boolean reaches(Lane other) {
    return other.isBefore(startingAt(endRank, endId));
  }

  public boolean isEmpty() {
    return !reaches(this);
  }

  public Lane startingAt(long newRank, long newId) {
    return new Lane(queue, priority, newRank, newId, endRank, endId);
  }

  public Lane endingAt(long newRank, long newId) {
    return new Lane(queue, priority, rank, id, newRank, newId);
  }
}
