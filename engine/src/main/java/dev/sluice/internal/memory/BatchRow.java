package dev.sluice.internal.memory;

import dev.sluice.JobBatch;
import dev.sluice.JobState;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredBatch;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One stored batch. */
final class BatchRow {
  final long id;
  final long createdAt;

  /** In the order in which they fire when several are due: discard, finish, success. */
  final Map<JobBatch.Event, NewJob> callbacks =
      new TreeMap<>(Comparator.comparing(JobBatch.Event::name));

  final Set<JobBatch.Event> armed = EnumSet.allOf(JobBatch.Event.class);

  /** Its steps by name. One that was deleted stays here, and one that was refused has no entry. */
  final Map<String, JobRow> steps = new HashMap<>();

  final Set<String> stepNames = new HashSet<>();
  final Map<String, List<JobRow>> dependants = new HashMap<>();

  String description;
  String properties;
  boolean paused;
  long total;
  long succeeded;
  long discarded;
  long cancelled;

  /** Every discard so far. A retry does not take one back. */
  long discards;

  long discardsWhenArmed;
  long changedAt;
  long sealedAt = Micros.NEVER;
  long finishedAt = Micros.NEVER;
  @Nullable Transaction createdBy;

  /** Open transactions that have changed it. No callback fires until they end. */
  int writers;

  BatchRow(long id, String description, String properties, long now) {
    this.id = id;
    this.description = description;
    this.properties = properties;
    createdAt = now;
  }

  boolean isVisibleTo(Transaction reader) {
    return createdBy == null || createdBy.equals(reader);
  }

  boolean isSealed() {
    return sealedAt != Micros.NEVER;
  }

  boolean hasPending() {
    return total > succeeded + discarded + cancelled;
  }

  boolean hasFailures() {
    return discarded + cancelled > 0;
  }

  void count(JobState finalState, int change) {
    switch (finalState) {
      case SUCCEEDED -> succeeded += change;
      case DISCARDED -> discarded += change;
      default -> cancelled += change;
    }
    if (finalState == JobState.DISCARDED && change > 0) {
      discards++;
    }
  }

  boolean isDue(JobBatch.Event event) {
    return switch (event) {
      case FINISH -> !hasPending();
      case SUCCESS -> !hasPending() && !hasFailures();
      case DISCARD -> discards > discardsWhenArmed;
    };
  }

  StoredBatch read() {
    return new StoredBatch(
        id,
        description,
        properties,
        total,
        succeeded,
        discarded,
        cancelled,
        paused,
        Micros.instant(createdAt),
        Micros.unlessNever(sealedAt),
        hasPending() ? Optional.empty() : Micros.unlessNever(finishedAt),
        null);
  }
}
