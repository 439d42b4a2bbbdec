package dev.sluice.internal.store;

import reactor.core.publisher.Flux;

/** News from the store. It is a hint: polling covers whatever is lost. */
public interface Signals {
  /**
   * Signals of committed changes by any process, one at a time, until cancelled. It never fails and
   * needs unbounded demand. It emits {@link Signal.Rescan} once it is listening and again after
   * each gap, so nothing that commits after a {@code Rescan} is missed. Subscribers share one
   * connection. A change made through this store may be signalled twice.
   */
  Flux<Signal> listen();

  /** False when only this store's own changes are signalled, so that polling must be brisk. */
  boolean hearsOtherProcesses();
}
