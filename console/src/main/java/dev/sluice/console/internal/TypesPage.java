package dev.sluice.console.internal;

import dev.sluice.JobState;
import dev.sluice.Monitor;
import dev.sluice.Sluice;
import java.util.Comparator;
import java.util.Map;
import reactor.core.publisher.Mono;

/** Run time and failure rate for each job type, busiest first. */
final class TypesPage implements Page {
  private final Sluice sluice;

  TypesPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Range range = Range.of(visit);
    Comparator<Map.Entry<String, Monitor.Activity>> busiestFirst =
        Comparator.comparingLong(entry -> -attempts(entry.getValue()));
    return sluice
        .monitor()
        .activityByType(range.span)
        .flatMapIterable(Map::entrySet)
        .sort(busiestFirst.thenComparing(Map.Entry::getKey))
        .map(entry -> row(entry.getKey(), entry.getValue(), visit))
        .collectList()
        .map(
            rows ->
                new Model()
                    .with("title", visit.words().say("types"))
                    .with("ranges", range.choices(visit))
                    .withList("types", rows));
  }

  private static Model row(String type, Monitor.Activity activity, Visit visit) {
    Words words = visit.words();
    return new Model()
        .with("name", type)
        .with("href", visit.jobs(Fields.of("type", type)))
        .with("succeeded", words.number(activity.succeeded()))
        .with("failed", words.number(activity.failed()))
        .with(
            "rate",
            new Bar(attempts(activity))
                .share(JobState.DISCARDED, activity.failed())
                .model()
                .with("text", words.percent(activity.failed(), attempts(activity))))
        .with("runTime", words.duration(activity.meanRunTime()))
        .with("waitTime", words.duration(activity.meanWaitTime()));
  }

  private static long attempts(Monitor.Activity activity) {
    return activity.succeeded() + activity.failed();
  }
}
