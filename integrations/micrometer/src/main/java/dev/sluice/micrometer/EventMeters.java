package dev.sluice.micrometer;

import dev.sluice.JobEvent;
import dev.sluice.Outcome;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Function;

/** Counts and times the events of this process, which arrive one at a time. */
final class EventMeters {
  private final MeterRegistry registry;
  private final BoundedMeters<Source, Meters> sources;

  EventMeters(MeterRegistry registry, int maxTagValues) {
    this.registry = registry;
    this.sources =
        new BoundedMeters<>(
            maxTagValues, new Source(BoundedMeters.OTHER, BoundedMeters.OTHER), Meters::new);
  }

  void record(JobEvent event) {
    Meters meters = sources.of(new Source(event.type(), event.queue()));
    switch (event.kind()) {
      case ENQUEUED -> meters.enqueued.increment();
      case REFUSED -> meters.refused.increment();
      case BLOCKED -> meters.limitWaits.increment();
      case RESCUED -> meters.rescued.increment();
      case ENDED -> event.outcome().ifPresent(meters::ended);
      default -> {}
    }
  }

  private record Source(String type, String queue) {}

  /** All are registered at zero, so that a rate sees the first failure or rescue as a rise. */
  private final class Meters {
    private final Counter enqueued;
    private final Counter refused;
    private final Counter limitWaits;
    private final Counter rescued;
    private final Function<Outcome.Kind, Counter> outcomes;
    private final Timer runTime;
    private final Timer waitTime;

    Meters(Source source) {
      Tags tags = Tags.of("type", source.type(), "queue", source.queue());
      enqueued = counter("sluice.jobs.enqueued", "Jobs that were accepted", tags);
      refused = counter("sluice.jobs.refused", "Jobs that a limit or a veto refused", tags);
      limitWaits = counter("sluice.jobs.limit.waits", "Jobs that began to wait for a limit", tags);
      rescued = counter("sluice.jobs.rescued", "Jobs taken from a dead process", tags);
      runTime = timer("sluice.jobs.run.time", "Time in the handler", tags);
      waitTime = timer("sluice.jobs.wait.time", "Time from due to claimed", tags);
      Map<Outcome.Kind, Counter> byKind = new EnumMap<>(Outcome.Kind.class);
      for (Outcome.Kind kind : Outcome.Kind.values()) {
        byKind.put(
            kind,
            counter("sluice.jobs.outcomes", "Claims that ended", tags.and("outcome", kind.text())));
      }
      outcomes = byKind::get;
    }

    void ended(Outcome outcome) {
      // A job that was handed back is timed when it is claimed again.
      if (outcome.kind() != Outcome.Kind.RELEASED) {
        runTime.record(outcome.runTime());
        waitTime.record(outcome.waitTime());
      }
      outcomes.apply(outcome.kind()).increment();
    }

    private Counter counter(String name, String description, Tags tags) {
      return Counter.builder(name).description(description).tags(tags).register(registry);
    }

    private Timer timer(String name, String description, Tags tags) {
      return Timer.builder(name).description(description).tags(tags).register(registry);
    }
  }
}
