package dev.sluice;

import java.util.NoSuchElementException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * The cron entries: those that workers declare, and the schedules stored with {@link #put}. Changes
 * hold for all processes. Apart from {@link #put} and {@link #remove}, they fail with {@link
 * NoSuchElementException} for an unknown name. Publishers behave as {@link Sluice} says.
 */
public interface Crons {
  /** The entries, by name. They are read in pages, as they are requested. */
  Flux<CronInfo> list();

  /**
   * As {@link #list()}, for a search or a further page.
   *
   * @param containing text that the names must hold, in any case; empty for all
   * @param after the name after which the list starts; empty for the beginning
   */
  Flux<CronInfo> list(String containing, String after);

  /** The entry with this name; empty if there is none. */
  Mono<CronInfo> find(String name);

  /**
   * Stores a schedule with its job, or changes it. Any worker that runs cron fires it, until it is
   * removed. A new schedule text starts now. Putting the same text again keeps the next tick, and a
   * schedule that is off stays off.
   *
   * <p>Fails with {@link IllegalArgumentException} if the text is not as {@link Schedule#parse}
   * says, if the job cannot be stored, or if code declares an entry of this name.
   */
  Mono<Void> put(String name, String schedule, Job<?> job);

  /** As {@link #put}, but keeps the job that is stored. */
  Mono<Void> reschedule(String name, String schedule);

  /**
   * Removes a stored schedule, if there is one. Jobs that it has enqueued stay. Fails with {@link
   * IllegalArgumentException} for an entry that code declares.
   */
  Mono<Void> remove(String name);

  /** Turns an entry on. Ticks that passed while it was off are not made up. */
  Mono<Void> enable(String name);

  /** Turns an entry off. */
  Mono<Void> disable(String name);

  /** Has a worker enqueue the entry's job once, now, even if it is off. */
  Mono<Void> runNow(String name);
}
