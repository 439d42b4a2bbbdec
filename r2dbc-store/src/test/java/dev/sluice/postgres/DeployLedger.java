package dev.sluice.postgres;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** All that the nodes of {@link DeployedApp} have reported, and what must be true of it. */
record DeployLedger(List<Entry> entries) {
  private static final String WIDER_ROWS =
      "dev.sluice.StoreException: PostgreSQL says: structure of query does not match function"
          + " result type (42804)";

  /** One line of a node's output. Only a line about a job has the fields after the name. */
  record Entry(String node, String event, long micros, List<String> fields) {
    static Entry parse(String node, String line) {
      List<String> parts = List.of(line.split("\t", -1));
      return new Entry(
          node, parts.get(0), Long.parseLong(parts.get(1)), parts.subList(2, parts.size()));
    }

    String name() {
      return fields.get(0);
    }

    String type() {
      return fields.get(1);
    }

    String key() {
      return fields.get(2);
    }

    String id() {
      return fields.get(3);
    }

    String contents() {
      return fields.get(4);
    }

    String enqueuer() {
      return name().substring(0, name().indexOf('/'));
    }
  }

  List<Entry> of(String... events) {
    return entries.stream().filter(entry -> List.of(events).contains(entry.event())).toList();
  }

  /**
   * Every error but one. Version 1's {@code declare_crons} returns whole rows of a table that has
   * since gained columns, so the one call that waits behind the upgrade fails. The node repeats it.
   */
  List<Entry> errors() {
    List<Entry> errors = new ArrayList<>(of("error"));
    errors.stream()
        .filter(error -> error.node().equals("old") && error.name().equals(WIDER_ROWS))
        .findFirst()
        .ifPresent(errors::remove);
    return errors;
  }

  List<String> names(String event, String type) {
    return ofType(type, event).map(Entry::name).toList();
  }

  /** The types of which a job that one node enqueued was started by the other. */
  Set<String> typesPassed(String from, String to) {
    return of("started").stream()
        .filter(job -> job.enqueuer().equals(from) && job.node().equals(to))
        .map(Entry::type)
        .collect(toSet());
  }

  void assertEachJobRanOnceWithWhatItWasGiven() {
    List<Entry> started = of("started");
    assertThat(started).map(Entry::id).as("first attempts").doesNotHaveDuplicates();
    Set<String> ran = contents(started.stream().filter(job -> !job.type().equals("debounced")));
    Set<String> stored = contents(of("stored").stream());
    assertThat(without(stored, ran)).as("stored, but never run as it was given").isEmpty();
    assertThat(without(ran, stored)).as("run, but never stored like that").isEmpty();
    assertThat(of("ended"))
        .map(Entry::name)
        .as("ended")
        .doesNotHaveDuplicates()
        .hasSameSizeAs(started);
    assertThat(of("started again"))
        .map(Entry::contents)
        .as("second attempts")
        .containsExactlyInAnyOrderElementsOf(contents(ofType("flaky", "stored")));
  }

  /** Two nodes race, so either's last word may win. */
  void assertEachReplacedJobRanWithTheLastArguments() {
    Map<String, List<Entry>> offers =
        of("replaceable", "replaced").stream().collect(groupingBy(Entry::id));
    assertThat(of("replaced")).isNotEmpty();
    assertThat(ofType("debounced", "started"))
        .hasSize(offers.size())
        .allSatisfy(
            job ->
                assertThat(offers.get(job.id()))
                    .filteredOn(offer -> offer.node().equals(job.enqueuer()))
                    .last()
                    .extracting(Entry::contents)
                    .isEqualTo(job.contents()));
  }

  /** A retry reads its own name from its checkpoint, and a second step the first one's result. */
  void assertCheckpointsAndResultsWereRead() {
    assertThat(of("read"))
        .hasSize(names("stored", "flaky").size() + names("stored", "step").size() / 2)
        .allSatisfy(
            read -> assertThat(read.fields().get(1)).isEqualTo(read.name().replaceAll("1$", "0")));
  }

  void assertNoLimitWasExceeded() {
    assertThat(mostAtOnce("limited", "started"))
        .as("running(n)")
        .isEqualTo(DeployedApp.MAX_RUNNING);
    assertThat(mostAtOnce("long", "started")).as("running(1)").isEqualTo(1);
    assertThat(mostAtOnce("long", "stored"))
        .as("unfinished(n)")
        .isEqualTo(DeployedApp.MAX_LONG_JOBS);
    assertThat(mostAtOnce("unique", "stored")).as("unfinished(1)").isEqualTo(1);
    assertThat(byKey("rationed", "stored").stream().mapToInt(List::size).max())
        .as("enqueues(n)")
        .hasValue(DeployedApp.MAX_ENQUEUES);
    assertThat(of("refused")).map(Entry::type).containsOnly("long", "unique", "rationed");
  }

  void assertEachTickRanOnce() {
    List<Long> ticks = of("tick").stream().map(tick -> Long.valueOf(tick.name())).sorted().toList();
    assertThat(ticks)
        .as("cron ticks")
        .isEqualTo(
            LongStream.rangeClosed(ticks.get(0), ticks.get(ticks.size() - 1)).boxed().toList());
  }

  /** The most jobs of one key that were at once between this event and their handler's end. */
  private long mostAtOnce(String type, String from) {
    Map<String, Long> ends = of("ended").stream().collect(toMap(Entry::name, Entry::micros));
    long most = 0;
    for (List<Entry> jobs : byKey(type, from)) {
      for (Entry newest : jobs) {
        long now = newest.micros();
        most =
            Math.max(
                most,
                jobs.stream()
                    .filter(it -> it.micros() <= now && now < ends.get(it.name()))
                    .count());
      }
    }
    return most;
  }

  private Collection<List<Entry>> byKey(String type, String event) {
    return ofType(type, event).collect(groupingBy(Entry::key)).values();
  }

  private Stream<Entry> ofType(String type, String event) {
    return of(event).stream().filter(job -> job.type().equals(type));
  }

  private static Set<String> contents(Stream<Entry> jobs) {
    return jobs.map(Entry::contents).collect(toSet());
  }

  private static List<String> without(Set<String> these, Set<String> those) {
    return these.stream().filter(it -> !those.contains(it)).sorted().toList();
  }
}
