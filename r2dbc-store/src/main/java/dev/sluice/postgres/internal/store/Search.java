package dev.sluice.postgres.internal.store;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.postgres.internal.db.Query;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Walks the jobs that match a filter, newest first, in steps that each look at a bounded number.
 * Steps start small and grow with the speed of the last, so a time limit is overrun only a little.
 *
 * @param <T> what a step yields
 */
final class Search<T> {
  private static final int FIRST_EFFORT = 200;
  private static final int GROWTH = 8;
  private static final int MAX_EFFORT = 100_000;
  private static final long LONGEST_STEP_NANOS = Duration.ofSeconds(1).toNanos();

  private final Query filtered;
  private final long start;
  private final Function<Query, Mono<Found<T>>> reader;

  Search(Query statement, JobFilter filter, Function<Query, Mono<Found<T>>> reader) {
    this.filtered = bind(statement, filter, filter.settings().ids().orElse(null));
    this.start = filter.settings().idBelow().orElse(Long.MAX_VALUE);
    this.reader = reader;
  }

  /** Binds the fields of a {@code job_filter}, with these ids in place of the filter's own. */
  static Query bind(Query statement, JobFilter filter, @Nullable Collection<Long> ids) {
    JobFilter.Settings wanted = filter.settings();
    return statement
        .bind(ids == null ? null : ids.toArray(Long[]::new), Long[].class)
        .bind(wanted.states().stream().map(JobState::text).toArray(String[]::new))
        .bind(wanted.queue().orElse(null), String.class)
        .bind(wanted.type().orElse(null), String.class)
        .bind(nullIfEmpty(wanted.labels()), String[].class)
        .bind(wanted.batch().orElse(null), Long.class)
        .bind(wanted.enqueuedSince().map(Search::roundedUp).orElse(null), String.class)
        .bind(wanted.enqueuedBefore().map(Search::roundedUp).orElse(null), String.class)
        .bind(nullIfEmpty(wanted.texts().stream().map(Search::inAnyCase).toList()), String[].class);
  }

  private static String @Nullable [] nullIfEmpty(List<String> values) {
    return values.isEmpty() ? null : values.toArray(String[]::new);
  }

  /** Stored times are whole microseconds, and the server would round to the nearest. */
  private static String roundedUp(Instant time) {
    return time.plusNanos(999).truncatedTo(ChronoUnit.MICROS).toString();
  }

  /** Goes on until it has as many items as wanted, reaches the end, or runs out of time. */
  Mono<Found<T>> collect(int wanted, @Nullable Duration timeLimit) {
    return Mono.defer(
        () -> {
          Walk walk = new Walk(wanted, timeLimit);
          return Mono.defer(walk::step).repeat(walk::goesOn).last();
        });
  }

  // The database's own idea of letter case depends on its locale, and may be ASCII alone.
  private static String inAnyCase(String text) {
    StringBuilder pattern = new StringBuilder();
    text.codePoints()
        .forEach(
            character -> {
              int lower = Character.toLowerCase(character);
              int upper = Character.toUpperCase(character);
              if (lower != upper) {
                pattern.append('[');
                IntStream.of(character, lower, upper, Character.toLowerCase(upper))
                    .distinct()
                    .forEach(pattern::appendCodePoint);
                pattern.append(']');
              } else if (character < 128 && !Character.isDigit(character)) {
                pattern.append('\\').appendCodePoint(character);
              } else {
                pattern.appendCodePoint(character);
              }
            });
    return pattern.toString();
  }

  /**
   * What one step, or a whole walk, found.
   *
   * @param frontier the lowest id looked at, or 0 if nothing lies beyond
   */
  record Found<T>(List<T> items, long frontier) {}

  private final class Walk {
    private final int wanted;
    private final boolean timed;
    private final long deadline;
    private final List<T> items = new ArrayList<>();
    private long below = start;
    private int effort;

    Walk(int wanted, @Nullable Duration timeLimit) {
      this.wanted = wanted;
      timed = timeLimit != null;
      deadline = System.nanoTime() + (timeLimit == null ? 0 : timeLimit.toNanos());
      effort = Math.min(Math.max(wanted, FIRST_EFFORT), MAX_EFFORT / GROWTH);
    }

    Mono<Found<T>> step() {
      long began = System.nanoTime();
      return reader
          .apply(filtered.bind(below).bind(wanted - items.size()).bind(effort).bind(!timed))
          .map(
              found -> {
                items.addAll(found.items());
                below = found.frontier();
                adjustEffort(began);
                return new Found<>(items, below);
              });
    }

    boolean goesOn() {
      return below > 0 && items.size() < wanted && (!timed || deadline - System.nanoTime() > 0);
    }

    private void adjustEffort(long began) {
      long now = System.nanoTime();
      long available = timed ? Math.min(deadline - now, LONGEST_STEP_NANOS) : LONGEST_STEP_NANOS;
      double factor = Math.min(GROWTH, (double) available / Math.max(1, now - began));
      effort = (int) Math.max(FIRST_EFFORT, Math.min(MAX_EFFORT, effort * factor));
    }
  }
}
