package dev.sluice.benchmarks.chaos;

import dev.sluice.JobState;
import dev.sluice.benchmarks.chaos.Entry.Event;
import dev.sluice.benchmarks.chaos.Stored.Row;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compares what the processes saw with what the database holds. It does no I/O. */
final class Checker {
  private final List<Entry> ledger;
  private final Stored stored;
  private final Map<Long, Row> byId = new HashMap<>();
  private final Map<Long, Integer> copies = new HashMap<>();
  private final Set<Run> started = new HashSet<>();
  private final Map<Promise, List<String>> breaches = new EnumMap<>(Promise.class);

  Checker(List<Entry> ledger, Stored stored) {
    this.ledger = ledger;
    this.stored = stored;
    for (Row row : stored.jobs()) {
      byId.put(row.id(), row);
      copies.merge(row.number(), 1, Integer::sum);
    }
    checkStarts();
    checkAccepted();
    checkRows();
    checkRollbacks();
    checkEffects();
    checkOutcomes();
    checkDurableJobs();
    checkLimits();
    checkOrder();
    checkCallbacks();
    checkTicks(Kind.TICK);
    checkTicks(Kind.STORED_TICK);
  }

  /** Only the promises that were broken, each with every case. */
  Map<Promise, List<String>> breaches() {
    return breaches;
  }

  /** How much there was to check. */
  Map<String, Long> counts() {
    Map<String, Long> counts = new LinkedHashMap<>();
    counts.put("Jobs accepted", entries(Event.ACCEPTED).count());
    counts.put("Jobs whose enqueue failed", entries(Event.UNSURE).count());
    counts.put(
        "Of those, stored all the same",
        entries(Event.UNSURE).filter(offer -> copiesOf(offer.number()) > 0).count());
    counts.put("Jobs rolled back", entries(Event.ROLLED_BACK).count());
    counts.put("Failed attempts", (long) stored.failed().size());
    counts.put("Interrupted attempts", (long) stored.interrupted().size());
    counts.put(
        "Of those, with the handler already called",
        stored.interrupted().stream().filter(started::contains).count());
    counts.put("Effects", (long) stored.effects().size());
    counts.put("Durable jobs", rows(Kind.DURABLE).count());
    counts.put("Limited jobs", rows(Kind.LIMITED).count());
    counts.put("Ordered jobs", rows(Kind.ORDERED).count());
    counts.put("Encrypted jobs", rows(Kind.ENCRYPTED).count());
    counts.put("Jobs in chunks", rows(Kind.CHUNKED).count());
    counts.put("Batch callbacks", rows(Kind.CALLBACK).count());
    counts.put("Cron ticks", rows(Kind.TICK).count());
    counts.put("Ticks of a stored schedule", rows(Kind.STORED_TICK).count());
    return counts;
  }

  private void checkStarts() {
    for (Entry start : entries(Event.STARTED).toList()) {
      Run run = start.run();
      Row row = byId.get(run.id());
      // A durable job starts again after each wait, in the same attempt.
      if (!started.add(run) && start.kind() != Kind.DURABLE) {
        breach(Promise.REPEATS, run + " ran twice");
      }
      if (row == null) {
        breach(Promise.NOTHING_LOST, run + " ran, but the job is not stored");
      } else if (run.attempt() > row.attempts()) {
        breach(Promise.REPEATS, run + " ran after the last that is stored");
      } else if (row.kind() == Kind.ENCRYPTED && row.number() != start.number()) {
        breach(Promise.ARGUMENTS, run + " got " + start.number() + " for " + row.number());
      }
    }
  }

  private void checkAccepted() {
    for (Entry offer : entries(Event.ACCEPTED).toList()) {
      Row row = byId.get(offer.id());
      boolean found =
          offer.id() == 0
              ? copiesOf(offer.number()) > 0
              : row != null && row.number() == offer.number();
      if (!found) {
        breach(Promise.NOTHING_LOST, "number " + offer.number() + " is not stored");
      }
    }
  }

  private void checkRows() {
    for (Row row : stored.jobs()) {
      if (row.state() != JobState.SUCCEEDED) {
        breach(Promise.NOTHING_LEFT, "job " + row.id() + " is " + row.state());
      } else if (!started.contains(row.lastRun())) {
        breach(Promise.NOTHING_LOST, row.lastRun() + " succeeded without running");
      } else if (row.kind() == Kind.FAILS_ONCE && row.attempts() == 1) {
        breach(Promise.OUTCOMES, row.lastRun() + " failed, but is stored as a success");
      }
      if (copiesOf(row.number()) > 1) {
        breach(Promise.ENQUEUED_ONCE, "job " + row.id() + " has a twin");
      }
      for (int attempt = 1; attempt < row.attempts(); attempt++) {
        Run run = new Run(row.id(), attempt);
        if (!stored.failed().contains(run) && !stored.interrupted().contains(run)) {
          breach(Promise.REPEATS, run + " was repeated with no reason recorded");
        }
      }
    }
    if (stored.slots() > 0) {
      breach(Promise.NOTHING_LEFT, stored.slots() + " slots are taken");
    }
  }

  private void checkRollbacks() {
    Set<Long> undone = entries(Event.ROLLED_BACK).map(Entry::number).collect(Collectors.toSet());
    Stream.concat(
            stored.jobs().stream().map(Row::number), entries(Event.STARTED).map(Entry::number))
        .filter(undone::contains)
        .distinct()
        .forEach(
            number -> breach(Promise.ROLLBACKS, "number " + number + " outlived its rollback"));
  }

  private void checkEffects() {
    Map<Long, Integer> effects = new HashMap<>();
    stored.effects().forEach(number -> effects.merge(number, 1, Integer::sum));
    for (Row row : stored.jobs()) {
      if (row.kind().hasEffect()) {
        int times = Objects.requireNonNullElse(effects.remove(row.number()), 0);
        if (times != (row.state() == JobState.SUCCEEDED ? 1 : 0)) {
          breach(Promise.EFFECTS, "job " + row.id() + " took effect " + times + " times");
        }
      }
    }
    effects.keySet().forEach(number -> breach(Promise.EFFECTS, "effect " + number + " has no job"));
  }

  /**
   * An earlier attempt than the one that saw the entry is a thawed owner's, which knows no better.
   */
  private void checkDurableJobs() {
    Map<Long, Integer> recordedIn = new HashMap<>();
    for (Entry entry : ledger) {
      if (entry.event() == Event.STEP_RECORDED) {
        recordedIn.merge(entry.id(), entry.attempt(), Math::min);
      } else if (entry.event() == Event.STEP_WORKED
          && entry.attempt() >= recordedIn.getOrDefault(entry.id(), Integer.MAX_VALUE)) {
        breach(Promise.STEPS, entry.run() + " repeated a recorded step");
      }
    }
    rows(Kind.DURABLE)
        .filter(parent -> copiesOf(-parent.number()) != 1)
        .forEach(
            parent -> breach(Promise.CHILDREN, "job " + parent.id() + " has not just one child"));
    Set<Long> answered = entries(Event.ANSWERS_SEEN).map(Entry::number).collect(Collectors.toSet());
    entries(Event.SIGNALLED)
        .filter(signal -> !answered.contains(signal.number()))
        .forEach(
            signal -> breach(Promise.SIGNALS, "number " + signal.number() + " missed an answer"));
  }

  private void checkOutcomes() {
    for (Entry success : entries(Event.SUCCEEDED).toList()) {
      Row row = byId.get(success.id());
      if (row == null || row.state() != JobState.SUCCEEDED || row.attempts() != success.attempt()) {
        breach(Promise.OUTCOMES, success.run() + " was emitted as a success, but is not stored so");
      }
    }
  }

  /** An interrupted attempt's owner was dead or had lost its lease, so it is not counted. */
  private void checkLimits() {
    Map<Long, Set<Run>> running = new HashMap<>();
    for (Entry entry : ledger) {
      if (entry.kind() != Kind.LIMITED || stored.interrupted().contains(entry.run())) {
        continue;
      }
      Set<Run> holders = running.computeIfAbsent(Kind.key(entry.number()), key -> new HashSet<>());
      if (entry.event() == Event.ENDED) {
        holders.remove(entry.run());
      } else if (entry.event() == Event.STARTED) {
        holders.add(entry.run());
        if (holders.size() > Kind.RUNNING_PER_KEY) {
          breach(Promise.LIMITS, holders + " ran at once");
        }
      }
    }
  }

  /**
   * A job whose enqueue failed may have committed later than its number says, so it is left out.
   */
  private void checkOrder() {
    Map<Long, NavigableSet<Long>> unfinished = new HashMap<>();
    entries(Event.ACCEPTED)
        .filter(offer -> offer.kind() == Kind.ORDERED)
        .map(Entry::number)
        .forEach(n -> unfinished.computeIfAbsent(Kind.key(n), key -> new TreeSet<>()).add(n));
    Set<Long> accepted =
        unfinished.values().stream().flatMap(Set::stream).collect(Collectors.toSet());
    for (Entry entry : ledger) {
      NavigableSet<Long> line = unfinished.get(Kind.key(entry.number()));
      if (line == null || entry.kind() != Kind.ORDERED || !accepted.contains(entry.number())) {
        continue;
      }
      Long earlier = line.lower(entry.number());
      if (entry.event() == Event.ENDED && !stored.interrupted().contains(entry.run())) {
        line.remove(entry.number());
      } else if (entry.event() == Event.STARTED && earlier != null) {
        breach(Promise.ORDER, entry.run() + " overtook number " + earlier);
      }
    }
  }

  private void checkCallbacks() {
    for (Entry callback : entries(Event.CALLBACK_OFFERED).toList()) {
      int due = copiesOf(callback.id()) > 0 ? 1 : 0;
      int times = copiesOf(callback.number());
      if (times != due) {
        breach(
            Promise.CALLBACKS,
            "callback %d is stored %d times, not %d".formatted(callback.number(), times, due));
      }
    }
  }

  private void checkTicks(Kind kind) {
    LongSummaryStatistics span = rows(kind).mapToLong(Row::number).summaryStatistics();
    if (span.getCount() == 0) {
      breach(Promise.TICKS, "there was no " + kind);
    }
    for (long second = span.getMin(); second <= span.getMax(); second++) {
      if (copiesOf(second) != 1) {
        breach(
            Promise.TICKS,
            kind
                + " "
                + Instant.ofEpochSecond(second % Kind.STORED_TICKS)
                + " is stored "
                + copiesOf(second)
                + " times");
      }
    }
  }

  private int copiesOf(long number) {
    return copies.getOrDefault(number, 0);
  }

  private Stream<Entry> entries(Event event) {
    return ledger.stream().filter(entry -> entry.event() == event);
  }

  private Stream<Row> rows(Kind kind) {
    return stored.jobs().stream().filter(row -> row.kind() == kind);
  }

  private void breach(Promise promise, String instance) {
    breaches.computeIfAbsent(promise, broken -> new ArrayList<>()).add(instance);
  }
}
