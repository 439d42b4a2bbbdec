package dev.sluice.internal.events;

import dev.sluice.JobEvent;
import dev.sluice.Outcome;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.BufferOverflowStrategy;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.scheduler.Schedulers;

/**
 * Fans events out. Thread-safe. Each listener has a buffer and a thread that may block, so emitting
 * never waits for one.
 */
public final class Events {
  private static final int BACKLOG = 65_536;
  private static final int PREFETCH = 32;

  private final Set<FluxSink<JobEvent>> listeners = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  /** Whether anyone would hear an event. */
  public boolean listened() {
    return !listeners.isEmpty();
  }

  /** Emits an event with no outcome. An id of 0 is none. */
  public void emit(JobEvent.Kind kind, long id, String type, String queue) {
    if (listened()) {
      OptionalLong jobId = id == 0 ? OptionalLong.empty() : OptionalLong.of(id);
      publish(new Event(kind, jobId, type, queue, Optional.empty()));
    }
  }

  public void ended(Outcome outcome) {
    if (listened()) {
      publish(
          new Event(
              JobEvent.Kind.ENDED,
              OptionalLong.of(outcome.jobId()),
              outcome.type(),
              outcome.queue(),
              Optional.of(outcome)));
    }
  }

  public Flux<JobEvent> flux() {
    return Flux.create(this::join, FluxSink.OverflowStrategy.IGNORE)
        .onBackpressureBuffer(BACKLOG, BufferOverflowStrategy.DROP_OLDEST)
        .publishOn(Schedulers.boundedElastic(), PREFETCH);
  }

  /** Completes every listener, later ones too, once it has heard what came before. */
  public void close() {
    closed = true;
    listeners.forEach(FluxSink::complete);
  }

  private void join(FluxSink<JobEvent> listener) {
    listeners.add(listener);
    listener.onDispose(() -> listeners.remove(listener));
    if (closed) {
      listener.complete();
    }
  }

  private void publish(JobEvent event) {
    if (!closed) {
      listeners.forEach(listener -> listener.next(event));
    }
  }

  private record Event(
      JobEvent.Kind kind, OptionalLong jobId, String type, String queue, Optional<Outcome> outcome)
      implements JobEvent {}
}
