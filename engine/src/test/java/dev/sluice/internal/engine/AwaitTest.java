package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.drain;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.NoSuchElementException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;
import reactor.test.scheduler.VirtualTimeScheduler;

class AwaitTest {
  private static final JobType<Integer> SQUARE = JobType.of("square", Integer.class);
  private static final Duration POLL = Duration.ofHours(1);

  @AutoClose private final TappedStore store = new TappedStore();
  private final Sluice sluice = store.engine(builder -> builder.pollInterval(POLL));

  @AfterEach
  void returnToRealTime() {
    VirtualTimeScheduler.reset();
  }

  private long waitingJob() {
    return stored(sluice, SQUARE.with(3)).id();
  }

  private void cancel(long id) {
    sluice.jobs().cancel(JobFilter.ids(id)).block();
  }

  @Test
  void aWaiterHearsTheResultFromAnotherEngineWithoutAPoll() throws Exception {
    var finished = sluice.await(waitingJob()).toFuture();
    drain(
        store.engine(
            builder -> builder.handleBlocking(SQUARE, job -> job.result(job.args() * job.args()))));
    assertThat(finished.get().result(Integer.class)).contains(9);
  }

  @Test
  void thousandsOfWaitersShareOneListenerAndOneQueryAtATime() throws Exception {
    Sinks.Empty<Void> slow = Sinks.empty();
    store.beforeWatch = slow.asMono();
    List<EnqueueResult> jobs =
        sluice.enqueueAll(Collections.nCopies(3_000, SQUARE.with(1))).block();
    var finished =
        Flux.fromIterable(jobs).flatMap(job -> sluice.await(job.id()), 3_000).count().toFuture();
    assertThat(store.watches).hasSize(1);
    assertThat(store.listeners).hasValue(1);
    sluice.jobs().cancel(JobFilter.all()).block();
    slow.tryEmitEmpty();
    assertThat(finished.get()).isEqualTo(3_000);
    assertThat(store.watches).hasSizeLessThan(10);
  }

  @Test
  void anUnknownOrDeletedJobIsAnError() {
    StepVerifier.create(sluice.await(404)).verifyError(NoSuchElementException.class);
    long id = waitingJob();
    StepVerifier.create(sluice.await(id))
        .then(() -> sluice.jobs().delete(JobFilter.ids(id)).block())
        .verifyError(NoSuchElementException.class);
  }

  @Test
  void awaitingInsideATransactionIsAnError() {
    StepVerifier.create(store.memory.transactions().atomically(sluice.await(waitingJob())))
        .verifyError(IllegalStateException.class);
  }

  @Test
  void aPollCoversALostSignalAndTheListenerGoesOnceNobodyWaits() {
    store.deaf = true;
    long id = waitingJob();
    StepVerifier.withVirtualTime(
            () -> sluice.await(id).map(JobInfo::state).concatWith(Mono.never()))
        .then(() -> cancel(id))
        .expectNoEvent(POLL)
        .expectNext(JobState.CANCELLED)
        .thenAwait(POLL)
        .then(() -> assertThat(store.listeners).hasValue(0))
        .thenCancel()
        .verify();
  }

  @Test
  void anOutageIsRiddenOutButAFaultIsNot() {
    long id = waitingJob();
    cancel(id);
    store.beforeWatch = Mono.error(new StoreException("away", true, null));
    StepVerifier.withVirtualTime(() -> sluice.await(id))
        .expectSubscription()
        .expectNoEvent(Duration.ofSeconds(10))
        .then(() -> store.beforeWatch = Mono.empty())
        .thenAwait(Duration.ofSeconds(1))
        .expectNextCount(1)
        .verifyComplete();
    assertThat(store.watches).hasSizeBetween(10, 14);
    store.beforeWatch = Mono.error(new StoreException("no schema", false, null));
    StepVerifier.create(sluice.await(id)).verifyErrorMessage("no schema");
  }

  @Test
  void closingTheEngineFailsItsWaitersAndLaterOnes() {
    long id = waitingJob();
    StepVerifier.create(sluice.await(id))
        .then(sluice::close)
        .verifyError(IllegalStateException.class);
    StepVerifier.create(sluice.await(id)).verifyError(IllegalStateException.class);
    assertThat(store.listeners).hasValue(0);
  }
}
