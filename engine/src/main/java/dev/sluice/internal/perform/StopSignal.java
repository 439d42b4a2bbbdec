package dev.sluice.internal.perform;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/** Tells handlers that their worker has begun to stop. */
public final class StopSignal {
  private final Set<MonoSink<Void>> waiting = ConcurrentHashMap.newKeySet();
  private volatile boolean raised;

  public boolean isRaised() {
    return raised;
  }

  /** Those who wait hear of it on the executor. */
  public void raise(Executor handlers) {
    raised = true;
    if (!waiting.isEmpty()) {
      handlers.execute(() -> waiting.forEach(MonoSink::success));
    }
  }

  Mono<Void> whenRaised() {
    return Mono.create(
        sink -> {
          waiting.add(sink);
          sink.onDispose(() -> waiting.remove(sink));
          if (raised) {
            sink.success();
          }
        });
  }
}
