package dev.sluice.internal.store;

import dev.sluice.Monitor;
import dev.sluice.Pauses;
import java.time.Instant;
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

  Journals journals();

  BatchRecords batches();

  CronRecords crons();

  /** Those of the environment with this queue prefix. */
  Schedules schedules(String prefix);

  /** Those of the queues with this prefix. Queues go by their stored names. */
  Pauses pauses(String prefix);

  Monitor monitor();

  EncryptionRecords encryption();

  /** The store's time of day, as well as it is known without asking. */
  default Instant now() {
    return Instant.now();
  }

  /** The engine's timers, which an in-memory store makes virtual. Their clock is not a date. */
  Scheduler timers();

  /**
   * Runs reactive handlers and hands signals to subscribers: non-blocking threads that do no I/O.
   */
  Executor handlers();

  /** Runs an application's code that is seldom called and may block. */
  default Executor blocking() {
    return task -> {
      Thread thread = new Thread(task, "sluice-cron");
      thread.setDaemon(true);
      thread.start();
    };
  }
}
