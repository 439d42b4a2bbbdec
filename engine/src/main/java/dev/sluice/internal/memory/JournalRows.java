package dev.sluice.internal.memory;

import dev.sluice.JournalEntry;
import dev.sluice.internal.store.StoredEntry;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** What one job has of the durable calls. Few jobs have any. */
final class JournalRows {
  private static final long SHORTEST_RECHECK = 50_000;
  private static final long LONGEST_RECHECK = 5 * Micros.SECOND;

  final Map<String, StoredEntry> entries = new LinkedHashMap<>();

  /** The open transaction of each entry that has not committed. */
  final Map<String, Transaction> uncommitted = new HashMap<>();

  /** A wait that has timed out has taken its signal's place, with no value. */
  final Map<String, Answer> signals = new HashMap<>();

  /** The signals whose transaction is open. */
  final Set<String> signalsOnTheirWay = new HashSet<>();

  final Map<String, JobRow> children = new HashMap<>();
  final List<JobRow> parents = new ArrayList<>();

  /** How it last ended, as its parents see it. It is null while it is live. */
  @Nullable Answer outcome;

  /** The entries that its last attempt ended by waiting for. */
  List<String> awaited = List.of();

  record Answer(long at, @Nullable String value, @Nullable String error) {}

  @Nullable Answer answerTo(StoredEntry entry) {
    JobRow child = children.get(entry.name());
    if (child != null) {
      return child.journal().outcome;
    }
    return entry.kind() == JournalEntry.Kind.SIGNAL ? signals.get(entry.name()) : null;
  }

  List<StoredEntry> awaitedEntries() {
    return awaited.stream()
        .map(entries::get)
        .filter(Objects::nonNull)
        .sorted(Comparator.comparingInt(StoredEntry::position))
        .toList();
  }

  boolean isAnswered() {
    return awaitedEntries().stream().anyMatch(entry -> answerTo(entry) != null);
  }

  /** When a job that suspends now is next due. An old timeout has met a signal on its way. */
  long resumeTime(long claimedAt, long now) {
    long first = isAnswered() ? now : Micros.NEVER;
    for (StoredEntry entry : awaitedEntries()) {
      long due = dueOf(entry);
      first =
          Math.min(
              first,
              entry.kind() == JournalEntry.Kind.SIGNAL && due <= claimedAt
                  ? now + Math.min(Math.max(now - due, SHORTEST_RECHECK), LONGEST_RECHECK)
                  : Math.max(due, now));
    }
    return first;
  }

  /** Ends those of these open entries that are due or have their answer. */
  void endWaits(List<StoredEntry> waits, boolean areNew, long now) {
    List<Map.Entry<StoredEntry, Answer>> over = new ArrayList<>();
    for (StoredEntry entry : waits) {
      Answer expiry = dueOf(entry) <= now ? new Answer(dueOf(entry), null, null) : null;
      if (entry.kind() == JournalEntry.Kind.SIGNAL
          && expiry != null
          && !signalsOnTheirWay.contains(entry.name())) {
        signals.putIfAbsent(entry.name(), expiry);
      }
      Answer answer = entry.kind() == JournalEntry.Kind.SLEEP ? expiry : answerTo(entry);
      if (answer != null) {
        long at = Math.max(answer.at(), Micros.of(entry.startedAt()));
        over.add(Map.entry(entry, new Answer(at, answer.value(), answer.error())));
      }
    }
    over.sort(
        Comparator.<Map.Entry<StoredEntry, Answer>>comparingLong(one -> one.getValue().at())
            .thenComparingInt(one -> one.getKey().position()));
    int turn = areNew ? 0 : last(entry -> Math.max(entry.position(), entry.turn()));
    for (Map.Entry<StoredEntry, Answer> one : over) {
      StoredEntry entry = one.getKey();
      rewrite(entry, entry.until(), areNew ? entry.position() : ++turn, one.getValue());
    }
  }

  List<StoredEntry> open() {
    return entries.values().stream().filter(entry -> entry.endedAt().isEmpty()).toList();
  }

  /** Forgets each child's failure that the handler has not gone on from. */
  void reopenCalls() {
    int lastPosition = last(StoredEntry::position);
    for (StoredEntry entry : List.copyOf(entries.values())) {
      if (entry.error().isPresent() && entry.turn() >= lastPosition) {
        rewrite(entry, entry.until(), 0, null);
      }
    }
  }

  /** Starts afresh. A signal that no wait has taken stays. */
  void clear() {
    for (StoredEntry entry : entries.values()) {
      if (entry.kind() == JournalEntry.Kind.SIGNAL && entry.endedAt().isPresent()) {
        signals.remove(entry.name());
      }
    }
    entries.clear();
    children.clear();
    awaited = List.of();
  }

  void rewrite(StoredEntry entry, Optional<Instant> until, int turn, @Nullable Answer answer) {
    Optional<Answer> given = Optional.ofNullable(answer);
    entries.put(
        entry.name(),
        new StoredEntry(
            entry.name(),
            entry.kind(),
            entry.position(),
            turn,
            entry.startedAt(),
            given.map(ending -> Micros.instant(ending.at())),
            until,
            entry.childId(),
            given.map(Answer::value),
            given.map(Answer::error),
            null));
  }

  static long dueOf(StoredEntry entry) {
    return entry.until().map(Micros::of).orElse(Micros.NEVER);
  }

  private int last(ToIntFunction<StoredEntry> number) {
    return entries.values().stream().mapToInt(number).max().orElse(0);
  }
}
