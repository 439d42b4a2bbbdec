package dev.sluice.internal.memory;

import dev.sluice.Limit;
import dev.sluice.internal.store.JobKeys;
import dev.sluice.internal.store.NewJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The places that jobs hold under enqueue limits. */
final class Tickets {
  private final Map<String, List<Held>> byKey = new HashMap<>();
  private final Map<JobRow, List<Held>> byJob = new HashMap<>();
  private final Map<String, List<Held>> byJobKey = new HashMap<>();

  /** The jobs whose tickets of this key still count for this transaction, oldest first. */
  List<JobRow> holders(String key, Transaction reader, long now) {
    drop(byKey.get(key), held -> held.until <= now);
    return byKey.getOrDefault(key, List.of()).stream()
        .filter(held -> !reader.equals(held.leavingIn))
        .map(held -> held.job)
        .sorted(Comparator.comparingLong(job -> job.id))
        .toList();
  }

  void take(JobRow job, NewJob.Ticket ticket, Transaction transaction, long now) {
    Duration period = ticket.period();
    Held taken = new Held(job, ticket, period == null ? Micros.NEVER : now + Micros.of(period));
    byKey.computeIfAbsent(ticket.key(), key -> new ArrayList<>()).add(taken);
    byJob.computeIfAbsent(job, row -> new ArrayList<>()).add(taken);
    String jobKey = JobKeys.keyOf(ticket);
    if (jobKey != null) {
      byJobKey.computeIfAbsent(jobKey, key -> new ArrayList<>()).add(taken);
    }
    transaction.onRollback(() -> drop(byJob.get(job), taken::equals));
  }

  /** Gives up a twin's place under a key that it no longer has. One in a window lasts it out. */
  void leave(JobRow job, String key, Transaction transaction) {
    for (Held held : byJob.getOrDefault(job, List.of())) {
      if (held.ticket.key().equals(key) && held.ticket.kind() != Limit.Kind.ENQUEUES) {
        held.leavingIn = transaction;
        transaction.onCommit(() -> drop(byJob.get(job), held::equals));
      }
    }
  }

  void giveUp(JobRow job, Limit.Kind... kinds) {
    drop(byJob.get(job), held -> Arrays.asList(kinds).contains(held.ticket.kind()));
  }

  /** The jobs that have this key, of any type or environment. */
  List<JobRow> withKey(String key) {
    return byJobKey.getOrDefault(key, List.of()).stream().map(held -> held.job).toList();
  }

  /** Frees the key of a job that is being removed. */
  void forget(JobRow job) {
    drop(byJob.get(job), held -> JobKeys.keyOf(held.ticket) != null);
  }

  /** Empties windows, chosen by their keys and holders. */
  void forgetWindows(BiPredicate<String, List<Long>> which) {
    Map.copyOf(byKey)
        .forEach(
            (key, all) -> {
              if (which.test(key, all.stream().map(held -> held.job.id).toList())) {
                drop(all, held -> held.ticket.kind() == Limit.Kind.ENQUEUES);
              }
            });
  }

  void expire(long now) {
    List.copyOf(byKey.values()).forEach(key -> drop(key, held -> held.until <= now));
  }

  private void drop(@Nullable List<Held> among, Predicate<Held> which) {
    for (Held held : among == null ? List.<Held>of() : among.stream().filter(which).toList()) {
      byKey.computeIfPresent(held.ticket.key(), (key, all) -> without(all, held));
      byJob.computeIfPresent(held.job, (job, all) -> without(all, held));
      byJobKey.computeIfPresent(JobKeys.keyOf(held.ticket), (key, all) -> without(all, held));
    }
  }

  private static @Nullable List<Held> without(List<Held> all, Held gone) {
    all.remove(gone);
    return all.isEmpty() ? null : all;
  }

  private static final class Held {
    final JobRow job;
    final NewJob.Ticket ticket;
    final long until;
    @Nullable Transaction leavingIn;

    Held(JobRow job, NewJob.Ticket ticket, long until) {
      this.job = job;
      this.ticket = ticket;
      this.until = until;
    }
  }
}
