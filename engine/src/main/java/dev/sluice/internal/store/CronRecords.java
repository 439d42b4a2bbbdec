package dev.sluice.internal.store;

import dev.sluice.CronInfo;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Stores cron entries, so that each tick is enqueued once with no leader. Names are as {@link
 * Prefixes} stores them.
 */
public interface CronRecords {
  /** The start of the error of a job that was cancelled because its entry is gone. */
  String RETIRED = "Its cron entry was removed";

  /**
   * Records these entries and emits where they stand. A new entry's last tick is now, and so is
   * that of one that is enabled after being off or whose schedule has changed. To a process that
   * declares a schedule which has been replaced, the entry reads as off, until nobody has declared
   * the newer one for a lease or no other process has the entry.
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

  /** If a run was asked for, takes one such request and enqueues any job. Emits whether it did. */
  Mono<Boolean> runRequested(String name, @Nullable NewJob job);

  /** An environment's entries by their bare names, or given no prefix all by their stored names. */
  Flux<CronInfo> list(String prefix);

  /**
   * Turns an entry on or off or, given null, asks for one run. A bare name that is no entry's
   * stands for that entry in every environment.
   */
  Mono<Void> turn(String name, @Nullable Boolean on);

  /**
   * Retires the entries that no process declares. One whose service has run for a lease without it
   * leaves the list, and its waiting jobs are cancelled. Any other leaves the list after 7 days.
   * Declaring one again brings it back as it was.
   */
  Mono<Void> retire();

  /** An entry in some process's code. */
  record Declaration(String name, String schedule, String description, boolean enabledByDefault) {}

  /** The store's time, and the declared entries by name. */
  record Standing(Instant now, Map<String, Entry> entries) {}

  /** One entry's state. Times are whole microseconds. */
  record Entry(Instant lastTick, @Nullable Instant next, boolean enabled, boolean runRequested) {}
}
