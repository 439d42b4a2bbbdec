package dev.sluice.internal.loop;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/** Tells handlers that their worker has begun to stop. */
public final class StopSignal {
  private final Executor handlers;

  // Not a Reactor sink, which copies all of its subscribers whenever one comes or goes.
  private final Set<MonoSink<Void>> waiting = ConcurrentHashMap.newKeySet();
  private volatile boolean raised;

  /** Those who wait hear of it on the executor. */
  public StopSignal(Executor handlers) {
    this.handlers = handlers;
  }

  public boolean isRaised() {
    return raised;
  }

  public void raise() {
    raised = true;
    if (!waiting.isEmpty()) {
      handlers.execute(() -> waiting.forEach(MonoSink::success));
    }
  }

  public Mono<Void> whenRaised() {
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
