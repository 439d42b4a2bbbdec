package dev.sluice;

/**
 * Where jobs are kept. To an application this is a handle: get one from {@code PostgresStore} or
 * {@code InMemoryStore}, and pass it to {@link Sluice#builder}. Only Sluice implements it.
 */
public interface JobStore {
  /** What {@link Sluice#builder} calls. Not for applications, which use that method. */
  Sluice.Builder sluice();
}
