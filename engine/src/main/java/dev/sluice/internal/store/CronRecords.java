package dev.sluice.internal.store;

import dev.sluice.Crons;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Stores cron entries, so that each tick is enqueued once with no leader. */
public interface CronRecords extends Crons {
  /** The start of the error of a job that was cancelled because its entry is gone. */
  String RETIRED = "Its cron entry was removed";

  /**
   * Records these entries and emits where they stand. A new entry's last tick is now, and so is
   * that of one that is enabled after being off.
   */
  Mono<Standing> declare(List<Declaration> entries);

  /**
   * If the entry's last tick is still {@code last}, moves it to {@code tick}, records {@code next},
   * and enqueues the job, if there is one and the entry is on, all in one transaction. Emits
   * whether it was. With no job and {@code tick} equal to {@code last}, it only records {@code
   * next}.
   */
  Mono<Boolean> advance(
      String name, Instant last, Instant tick, @Nullable Instant next, @Nullable NewJob job);

  /** If a run was asked for, takes one such request and enqueues the job. Emits whether it did. */
  Mono<Boolean> runRequested(String name, NewJob job);

  /**
   * Retires the entries that no process has declared for a lease while another ran cron: they leave
   * the list, and their waiting jobs are cancelled. Declaring one again brings it back as it was.
   */
  Mono<Void> retire();

  /** An entry in some process's code. */
  record Declaration(String name, String schedule, String description, boolean enabledByDefault) {}

  /** The store's time, and the declared entries by name. */
  record Standing(Instant now, Map<String, Entry> entries) {}

  /** One entry's state. Times are whole microseconds. */
  record Entry(Instant lastTick, @Nullable Instant next, boolean enabled, boolean runRequested) {}
}
