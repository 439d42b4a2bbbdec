package dev.sluice.console.internal;

import dev.sluice.JobState;
import dev.sluice.PoolInfo;
import dev.sluice.ProcessInfo;
import dev.sluice.Sluice;
import reactor.core.publisher.Mono;

/** The processes that hold a lease, and how full each of their pools is. */
final class ProcessesPage implements Page {
  private final Sluice sluice;

  ProcessesPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Words words = visit.words();
    return sluice
        .monitor()
        .processes()
        .map(process -> card(process, visit))
        .collectList()
        .map(
            cards ->
                new Model().with("title", words.say("processes")).withList("processes", cards));
  }

  private static Model card(ProcessInfo process, Visit visit) {
    Words words = visit.words();
    return new Model()
        .with("id", String.valueOf(process.id()))
        .with("host", process.host())
        .with("pid", String.valueOf(process.pid()))
        .with("release", process.version())
        .with("state", visit.state(process.expired() ? "expired" : "alive"))
        .with("startedAt", Model.time(process.startedAt()))
        .with("renewedAt", Model.time(process.renewedAt()))
        .withList("handled", process.types())
        .withList("pools", process.pools().stream().map(pool -> pool(pool, words)).toList());
  }

  private static Model pool(PoolInfo pool, Words words) {
    return new Model()
        .with("queues", pool.queues())
        .with(
            "load",
            new Bar(pool.capacity())
                .share(JobState.RUNNING, pool.inFlight())
                .model()
                .with("text", words.say("part_of", pool.inFlight(), pool.capacity())))
        .with("succeeded", words.number(pool.succeeded()))
        .with("failed", words.number(pool.failed()));
  }
}
