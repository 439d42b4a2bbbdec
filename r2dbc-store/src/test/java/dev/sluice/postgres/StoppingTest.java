package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.testbed.FaultProxy;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

@Tag("slow")
class StoppingTest extends OnPostgres {
  @Test
  void aStopDuringStartUpOrTwiceIsClean() {
    Sluice sluice = engine(OnPostgres::unpolled);
    get(sluice.enqueueAll(tasks(500)));
    Worker worker = sluice.worker("*:10");

    for (int millis = 0; millis < 20; millis++) {
      Working working = new Working(worker);
      Mono<Void> stop = worker.stop(Duration.ZERO);
      get(Mono.delay(Duration.ofMillis(millis)).then(Mono.when(stop, stop)));
      assertThat(working.ended).succeedsWithin(PATIENCE);
    }

    until(() -> count("running") == 0);
    assertThat(sql.texts(in("select outcome from s.attempts where outcome <> 'succeeded'")))
        .isEmpty();
    assertThat(troubles).isEmpty();
  }

  @Test
  void aStopDoesNotWaitForADatabaseThatNeverAnswered() {
    FaultProxy proxy = proxy();
    proxy.swallow();
    PostgresStore store = closing(storeAt(proxy.url()).timeout(NEVER).build());
    Sluice sluice = closing(unpolled(Sluice.builder(store)).lease(NEVER).build());
    Working working = new Working(sluice.worker("*"));
    until(() -> proxy.connections() > 0);

    get(working.worker.stop(NEVER));

    assertThat(working.ended).succeedsWithin(PATIENCE);
  }

  @Test
  void aHandlerThatIgnoresItsCancelDelaysNoStopAndKeepsItsLimit() {
    JobType<Integer> single = TASK.limit(Limit.running(1));
    CompletableFuture<Void> release = new CompletableFuture<>();
    closing(() -> release.complete(null));
    AtomicBoolean started = new AtomicBoolean();
    Sluice stubborn =
        engine(
            settings ->
                settings.handleBlocking(
                    single,
                    job -> {
                      started.set(true);
                      release.join();
                    }));
    Working working = work(stubborn, "*");
    long first = enqueue(stubborn, single.with(1));
    until(started::get);

    get(working.worker.stop(Duration.ofMillis(50)));

    assertThat(working.worker.cutShort()).containsExactly(first);
    work(engine(settings -> settings.pollInterval(NEVER).handle(single, job -> Mono.empty())), "*");
    long second = enqueue(stubborn, single.with(2));
    untilState(second, "blocked");
    assertThat(state(first)).isEqualTo("running");
    release.complete(null);
    untilState(second, "succeeded");
    untilState(first, "succeeded");
  }

  @Test
  void anOpenTransactionThatCancelledAndEnqueuedHoldsUpNoOtherJob() {
    JobType<Integer> unique = JobType.of("unique", Integer.class).limit(Limit.unfinished(1));
    JobType<Integer> limited = TASK.limit(Limit.running(20));
    PostgresStore store = store();
    Sluice sluice = engine(store, settings -> settings.handle(limited, job -> Mono.empty()));
    long batch =
        get(sluice.enqueueBatch(
                JobBatch.of(IntStream.range(0, 300).mapToObj(limited::with).toList())))
            .id();
    long head = sql.number(in("select min(id) from s.jobs"));
    Sinks.Empty<Void> end = Sinks.empty();
    AtomicBoolean holding = new AtomicBoolean();
    CompletableFuture<Void> transaction =
        store
            .inTransaction(
                open ->
                    sluice
                        .jobs()
                        .cancel(JobFilter.ids(head))
                        .then(sluice.enqueue(unique.with(1)))
                        .doOnNext(result -> holding.set(true))
                        .then(end.asMono()))
            .toFuture();
    until(holding::get);

    work(sluice, "*");

    until(() -> count("succeeded") == 299);
    end.tryEmitEmpty().orThrow();
    assertThat(transaction).succeedsWithin(PATIENCE);
    until(() -> get(sluice.batches().find(batch)).finishedAt().isPresent());
    assertThat(state(head)).isEqualTo("cancelled");
  }
}
