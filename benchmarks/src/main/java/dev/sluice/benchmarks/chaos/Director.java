package dev.sluice.benchmarks.chaos;

import dev.sluice.benchmarks.chaos.Entry.Event;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Strikes each stage of the work with its fault, and times the recovery. */
final class Director {
  private static final Duration GLANCE = Duration.ofMillis(10);
  private static final Duration BETWEEN_TRIES = Duration.ofMillis(100);

  private final Plan plan;
  private final Cluster cluster;
  private final Fleet fleet;
  private final Producer producer;
  private final Load load;
  private final LedgerReader reader;
  private final Duration patience;

  Director(
      Plan plan, Cluster cluster, Fleet fleet, Producer producer, Load load, LedgerReader reader) {
    this.plan = plan;
    this.cluster = cluster;
    this.fleet = fleet;
    this.producer = producer;
    this.load = load;
    this.reader = reader;
    patience = plan.lease().multipliedBy(3).plusSeconds(45);
  }

  /** Returns the time to recover, once every worker is well again. */
  Duration strike(Plan.Strike strike) {
    return switch (strike.fault()) {
      case KILL -> kill(strike);
      case FREEZE -> freeze(strike);
      case CUT -> {
        open(strike);
        cluster.congest();
        yield outage(cluster::cut);
      }
      case CRASH -> {
        open(strike);
        yield outage(() -> cluster.crash(strike.linger()));
      }
      case FAILOVER -> {
        open(strike);
        yield outage(cluster::failOver);
      }
    };
  }

  /** Waits until each worker has run a job that was enqueued from now on. */
  void rollCall() {
    List<Entry> probes =
        IntStream.range(0, plan.workers())
            .mapToObj(worker -> insist(Kind.PROBE, Kind.probeQueue(worker)))
            .toList();
    probes.forEach(probe -> sign("A worker ran no new job", probe, Event.STARTED, 1));
  }

  /** Waits until the work is done, or has stood still so long that the checker should say why. */
  void finish() {
    awaitAccepted(plan.jobs());
    load.finish();
    long fewest = Long.MAX_VALUE;
    Clock still = new Clock();
    while (fewest > 0 && !still.passed(patience)) {
      fleet.requireAlive();
      Clock.pause(BETWEEN_TRIES);
      long left = Stored.unfinished(cluster.sql());
      if (left < fewest) {
        fewest = left;
        still = new Clock();
      }
    }
  }

  private Duration kill(Plan.Strike strike) {
    Entry hostage = takeHostage();
    open(strike);
    Clock clock = new Clock();
    fleet.killAndReplace(hostage.worker());
    sign("A killed worker's job was not rescued", hostage, Event.STARTED, 2);
    Duration recovery = clock.elapsed();
    rollCall();
    return recovery;
  }

  private Duration freeze(Plan.Strike strike) {
    Entry hostage = takeHostage();
    open(strike);
    Clock clock = new Clock();
    fleet.freeze(hostage.worker());
    sign("A frozen worker's job was not rescued", hostage, Event.STARTED, 2);
    Duration recovery = clock.elapsed();
    Clock.pause(strike.linger());
    fleet.thaw(hostage.worker());
    fleet.letGo(hostage.number());
    sign("A thawed worker did not try to complete its old job", hostage, Event.ENDED, 1);
    rollCall();
    return recovery;
  }

  private Duration outage(Runnable harm) {
    Clock clock = new Clock();
    harm.run();
    rollCall();
    return clock.elapsed();
  }

  private void open(Plan.Strike strike) {
    load.allow(strike.stageEnd());
    awaitAccepted(strike.at());
  }

  /** The worker that takes it is the victim, so a victim always has a job to lose. */
  private Entry takeHostage() {
    while (true) {
      Entry start = sign("No worker took a job", insist(Kind.HOSTAGE, "default"), Event.STARTED, 1);
      if (start.attempt() == 1) {
        return start;
      }
    }
  }

  private Entry insist(Kind kind, String queue) {
    return await(
        "No enqueue succeeded",
        () -> {
          Entry offer = producer.urgent(kind, queue);
          if (offer.event() == Event.ACCEPTED) {
            return Optional.of(offer);
          }
          if (kind == Kind.HOSTAGE) {
            fleet.letGo(offer.number());
          }
          Clock.pause(BETWEEN_TRIES);
          return Optional.empty();
        });
  }

  private Entry sign(String complaint, Entry job, Event event, int leastAttempt) {
    return await(
        complaint,
        () ->
            reader.sign(
                entry ->
                    entry.number() == job.number()
                        && entry.event() == event
                        && entry.attempt() >= leastAttempt));
  }

  private void awaitAccepted(long jobs) {
    long accepted = producer.accepted();
    while (accepted < jobs) {
      long before = accepted;
      accepted =
          await(
              "The work made no progress",
              () -> Optional.of(producer.accepted()).filter(now -> now > before));
    }
  }

  private <T> T await(String complaint, Supplier<Optional<T>> look) {
    for (Clock clock = new Clock(); !clock.passed(patience); Clock.pause(GLANCE)) {
      fleet.requireAlive();
      load.requireAlive();
      Optional<T> found = look.get();
      if (found.isPresent()) {
        return found.get();
      }
    }
    throw new IllegalStateException(complaint + " within " + Clock.seconds(patience));
  }
}
