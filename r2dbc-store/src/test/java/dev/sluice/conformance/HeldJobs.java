package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.RunningJob;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** A handler whose jobs run until the test says how each ends. */
final class HeldJobs {
  private final Map<Long, Sinks.One<Function<RunningJob<?>, Mono<Void>>>> running =
      new ConcurrentHashMap<>();
  private final List<Long> starts = new CopyOnWriteArrayList<>();

  Mono<Void> hold(RunningJob<?> job) {
    Sinks.One<Function<RunningJob<?>, Mono<Void>>> ending = Sinks.one();
    starts.add(job.id());
    running.put(job.id(), ending);
    return ending
        .asMono()
        .flatMap(end -> end.apply(job))
        .doOnCancel(() -> running.remove(job.id(), ending));
  }

  /** Waits until these jobs, and no others, are in their handlers. */
  void awaitRunning(Long... ids) {
    eventually(() -> assertThat(Set.copyOf(running.keySet())).containsExactlyInAnyOrder(ids));
  }

  void succeed(long id) {
    end(id, job -> Mono.empty());
  }

  void fail(long id) {
    end(id, job -> Mono.error(new IllegalStateException("boom")));
  }

  void end(long id, Function<RunningJob<?>, Mono<Void>> how) {
    eventually(() -> assertThat(running).containsKey(id));
    running.remove(id).tryEmitValue(how).orThrow();
  }

  /** Lets these jobs through one by one, and checks that each runs alone. */
  void passInTurn(List<Long> ids) {
    for (long id : ids) {
      awaitRunning(id);
      succeed(id);
    }
  }

  List<Long> starts() {
    return starts;
  }
}
