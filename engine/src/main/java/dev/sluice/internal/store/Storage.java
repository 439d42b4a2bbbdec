package dev.sluice.internal.store;

import dev.sluice.Monitor;
import dev.sluice.Pauses;
import java.util.concurrent.Executor;
import reactor.core.scheduler.Scheduler;

/** A store, as the engine sees it. */
public interface Storage {
  Schema schema();

  Transactions transactions();

  Enqueues enqueues();

  Claims claims();

  Leases leases();

  Upkeep upkeep();

  Signals signals();

  Queries queries();

  Actions actions();

  BatchRecords batches();

  CronRecords crons();

  Pauses pauses();

  Monitor monitor();

  /** The engine's timers and clock, which an in-memory store makes virtual. */
  Scheduler timers();

  /**
   * Runs reactive handlers and hands signals to subscribers: non-blocking threads that do no I/O.
   */
  Executor handlers();
}
