package dev.sluice.internal.events;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobEvent;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;
import reactor.core.Exceptions;
import reactor.test.StepVerifier;

class EventsTest {
  private final Events events = new Events();

  private void emit(int from, int to) {
    IntStream.rangeClosed(from, to).forEach(id -> events.emit(JobEvent.Kind.STARTED, id, "t", "q"));
  }

  @Test
  void nobodyListensOnceTheLastListenerHasGone() {
    Disposable listener = events.flux().subscribe();
    assertThat(events.listened()).isTrue();
    listener.dispose();
    assertThat(events.listened()).isFalse();
  }

  @Test
  void aBlockedListenerLosesTheOldestEventsAndStallsNobody() throws Exception {
    CountDownLatch gate = new CountDownLatch(1);
    var blocked =
        events
            .flux()
            .doOnNext(event -> pass(gate))
            .map(event -> event.jobId().orElseThrow())
            .collectList()
            .toFuture();
    var quick = events.flux().last().toFuture();
    emit(1, 100_000);
    events.close();
    assertThat(quick.get().jobId()).hasValue(100_000);
    gate.countDown();
    assertThat(blocked.get()).isSorted().endsWith(100_000L).hasSizeBetween(65_536, 65_600);
  }

  @Test
  void aListenerAfterTheCloseCompletesAtOnce() {
    events.close();
    StepVerifier.create(events.flux()).verifyComplete();
  }

  private static void pass(CountDownLatch gate) {
    try {
      gate.await();
    } catch (InterruptedException e) {
      throw Exceptions.propagate(e);
    }
  }
}
