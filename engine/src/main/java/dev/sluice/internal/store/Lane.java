package dev.sluice.internal.store;

/**
 * A position among the ready jobs of one queue and priority, which stand in order of rank, then id.
 * It includes the job that it names. A job's rank is its time in microseconds, unless fairness
 * moved it.
 */
public record Lane(String queue, int priority, long rank, long id) {
  public boolean isBefore(Lane other) {
    return rank != other.rank ? rank < other.rank : id < other.id;
  }
}
