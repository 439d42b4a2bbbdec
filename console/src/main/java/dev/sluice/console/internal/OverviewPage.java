package dev.sluice.console.internal;

import dev.sluice.JobState;
import dev.sluice.Monitor;
import dev.sluice.ProcessInfo;
import dev.sluice.QueueInfo;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Counts by state, what needs attention, charts, and the queues that have waited longest. */
final class OverviewPage implements Page {
  private static final int QUEUES = 8;

  private final Sluice sluice;

  OverviewPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Range range = Range.of(visit);
    Monitor monitor = sluice.monitor();
    return Mono.zip(
            monitor.finishedCounts(),
            monitor.activity(range.span, range.step).collectList(),
            monitor.queues().collectList(),
            alerts(visit))
        .map(
            read ->
                new Model()
                    .with("title", visit.words().say("overview"))
                    .with(
                        "tiles",
                        Arrays.stream(JobState.values())
                            .map(state -> tile(state, read.getT1(), read.getT3(), visit))
                            .toList())
                    .with("ranges", range.choices(visit))
                    .with(
                        "charts",
                        new Charts(range, read.getT2(), Instant.now(), visit.words()).all())
                    .withList("queues", QueuesPage.rows(longestWaiting(read.getT3()), visit, false))
                    .withList("alerts", read.getT4()));
  }

  private static Model tile(
      JobState state, Monitor.Counts finished, List<QueueInfo> queues, Visit visit) {
    List<Monitor.Counts> parts =
        state.isFinished() ? List.of(finished) : queues.stream().map(QueueInfo::counts).toList();
    return visit
        .state(state)
        .with("count", visit.words().count(parts, state))
        .with("href", visit.jobs(Fields.of("state", state.text())));
  }

  private static List<QueueInfo> longestWaiting(List<QueueInfo> queues) {
    return queues.stream()
        .sorted(
            Comparator.comparing((QueueInfo queue) -> queue.oldestReady().orElse(Duration.ZERO))
                .reversed())
        .limit(QUEUES)
        .toList();
  }

  private Mono<List<Model>> alerts(Visit visit) {
    Flux<Model> processes =
        sluice
            .monitor()
            .processes()
            .collectList()
            .flatMapMany(
                all -> {
                  long expired = all.stream().filter(ProcessInfo::expired).count();
                  return Flux.concat(
                      alert(visit, "alert_no_process", "/processes", expired == all.size() ? 1 : 0),
                      alert(visit, "alert_expired", "/processes", expired));
                });
    return Flux.concat(
            processes,
            sluice
                .pauses()
                .fuses()
                .count()
                .flatMap(count -> alert(visit, "alert_fuses", "/queues#fuses", count)),
            sluice
                .pauses()
                .list()
                .count()
                .flatMap(count -> alert(visit, "alert_pauses", "/queues#pauses", count)))
        .collectList();
  }

  private static Mono<Model> alert(Visit visit, String key, String path, long count) {
    return count == 0
        ? Mono.empty()
        : Mono.just(
            new Model()
                .with("text", visit.words().say(key, count))
                .with("href", visit.root() + path));
  }
}
