package dev.sluice.postgres;

import dev.sluice.RunningJob;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** A handler that holds its jobs until the test lets them go. */
final class HoldingHandler {
  final List<Long> started = new CopyOnWriteArrayList<>();
  final List<Long> cancelled = new CopyOnWriteArrayList<>();

  private final Sinks.Empty<Void> opened = Sinks.empty();

  Mono<Void> hold(RunningJob<?> job) {
    return opened
        .asMono()
        .doOnSubscribe(subscription -> started.add(job.id()))
        .doOnCancel(() -> cancelled.add(job.id()));
  }

  void awaitStart(long id) {
    OnPostgres.until(() -> started.contains(id));
  }

  void open() {
    opened.tryEmitEmpty().orThrow();
  }
}
