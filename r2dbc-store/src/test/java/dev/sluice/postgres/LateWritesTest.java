package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BatchInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.R2dbcRollbackException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.reactivestreams.Publisher;
import reactor.core.Disposable;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** A write whose thread is held up at the worst moment, while its transaction moves on. */
@Tag("slow")
class LateWritesTest extends OnPostgres {
  private static final JobType<Integer> UNIQUE =
      JobType.of("unique", Integer.class).limit(Limit.unfinished(1));
  private static final JobType<Integer> HOOKED = TASK.intercept(new Interceptor() {});

  private final AtomicReference<Runnable> meanwhile = new AtomicReference<>();
  private String heldUpAt = schema;
  private Sluice sluice;
  private Connection own;

  // Each statement is used once, so that later it is sent on the thread that subscribes.
  @BeforeEach
  void warmUp() {
    sluice = client();
    own = get(Mono.from(factory(TestDatabase.url()).create()));
    closing(() -> run(own.close()));
    sql.execute(in("create table s.users (id int)"));
    run(own.beginTransaction());
    writes().forEach(write -> get(joined(write)));
    run(own.rollbackTransaction());
    run(own.beginTransaction());
  }

  private List<Mono<?>> writes() {
    return List.of(
        sluice.enqueue(TASK.with(1)),
        sluice.enqueue(UNIQUE.with(1)),
        sluice.enqueueAll(tasks(3)),
        sluice.enqueueAll(List.of(HOOKED.with(1), HOOKED.with(2))),
        sluice.enqueueBatch(JobBatch.of(tasks(2))),
        sluice.pauses().pause(Pauses.Scope.QUEUE, "mail"));
  }

  @Test
  void oneThatFollowsTheRollbackIsRefused() {
    for (Mono<?> write : writes()) {
      meanwhile.set(() -> run(own.rollbackTransaction()));

      assertRefused(joined(write));

      assertNothingIsStored();
      run(own.beginTransaction());
    }
  }

  @Test
  void oneThatArrivesInTheNextTransactionNeitherJoinsNorSpoilsIt() {
    for (Mono<?> write : writes()) {
      meanwhile.set(
          () -> {
            run(own.rollbackTransaction());
            run(own.beginTransaction());
          });

      assertRefused(joined(write));
    }

    assertOnlyTheCallersRowCommits();
  }

  @Test
  void oneThatFollowsTheCommitIsRefused() {
    meanwhile.set(() -> run(own.commitTransaction()));

    assertRefused(joined(sluice.enqueue(TASK.with(1))));

    assertNothingIsStored();
  }

  @ParameterizedTest
  @ValueSource(strings = {"select", ".mark", "in_time"})
  void oneThatWasCancelledDoesNotFollowARollbackToASavepoint(String step) {
    heldUpAt = step;
    for (Mono<?> write : writes()) {
      BaseSubscriber<Object> caller = new BaseSubscriber<>() {};
      run(own.createSavepoint("before"));
      meanwhile.set(
          () -> {
            caller.cancel();
            run(own.rollbackTransactionToSavepoint("before"));
          });

      joined(write).subscribe(caller);

      assertThat(caller.isDisposed()).isTrue();
    }

    assertOnlyTheCallersRowCommits();
  }

  @Test
  void aSlowHookDoesNotCarryAnEnqueueIntoTheNextTransaction() {
    Sinks.Empty<Void> hookMayEnd = Sinks.empty();
    Sluice hooked =
        hooked(
            new Interceptor() {
              @Override
              public Mono<Job<?>> beforeEnqueue(Job<?> job) {
                return hookMayEnd.asMono().thenReturn(job);
              }
            });
    CompletableFuture<?> enqueue = joined(hooked.enqueue(TASK.with(1))).toFuture();
    run(own.rollbackTransaction());
    run(own.beginTransaction());

    hookMayEnd.tryEmitEmpty().orThrow();

    assertRefused(Mono.fromFuture(enqueue));
    assertOnlyTheCallersRowCommits();
  }

  @Test
  void aBatchThatIsCancelledHalfWayCannotBeCommitted() {
    Sinks.Empty<Void> halfWay = Sinks.empty();
    Sluice hooked =
        hooked(
            new Interceptor() {
              @Override
              public Mono<EnqueueResult> aroundEnqueue(Job<?> job, Mono<EnqueueResult> proceed) {
                return proceed.doOnNext(stored -> halfWay.tryEmitEmpty()).then(Mono.never());
              }
            });
    Disposable batch = joined(hooked.enqueueBatch(JobBatch.of(tasks(1)))).subscribe();
    get(halfWay.asMono());

    batch.dispose();

    assertThatThrownBy(() -> run(own.commitTransaction()))
        .isInstanceOf(R2dbcRollbackException.class);
    assertNothingIsStored();
  }

  @Test
  void aReadThatFindsNothingIsNotMistakenForALateOne() {
    assertThat(get(joined(sluice.jobs().find(404)))).isNull();
    assertThat(get(joined(sluice.jobs().cancel(JobFilter.ids(404))))).isZero();

    assertOnlyTheCallersRowCommits();
  }

  @Test
  void everyCallWorksUnderTheGuard() {
    long id = get(joined(sluice.enqueue(TASK.with(1)))).id();
    long first = get(joined(sluice.batches().open(JobBatch.empty()))).id();
    long last = get(joined(sluice.enqueueBatch(JobBatch.of(tasks(2))))).id();
    JobFilter job = JobFilter.ids(id);
    Duration hour = Duration.ofHours(1);

    get(
        joined(
            Flux.<Object>concat(
                    sluice.jobs().attempts(id),
                    sluice.jobs().why(id),
                    sluice.jobs().pause(job),
                    sluice.jobs().resume(job),
                    sluice.jobs().cancel(job),
                    sluice.jobs().retry(job),
                    sluice.jobs().cleanUp(hour),
                    sluice.batches().add(first, tasks(1)),
                    sluice.batches().describe(first, "First"),
                    sluice.batches().mergeProperties(first, Map.of("a", 1)),
                    sluice.batches().pause(first),
                    sluice.batches().seal(first),
                    sluice.batches().addStage(last, JobBatch.empty()),
                    sluice.pauses().list(),
                    sluice.pauses().fuses(),
                    sluice.crons().list(),
                    sluice.monitor().ping(),
                    sluice.monitor().counts(),
                    sluice.monitor().queues(),
                    sluice.monitor().processes(),
                    sluice.monitor().limits(10),
                    sluice.monitor().activity(hour, hour),
                    sluice.monitor().activityByType(hour))
                .then()));

    assertThat(get(joined(sluice.jobs().list(JobFilter.all()).map(JobInfo::id).collectList())))
        .hasSize(4)
        .isSortedAccordingTo(Comparator.reverseOrder());
    assertThat(get(joined(sluice.batches().list(Long.MAX_VALUE).map(BatchInfo::id).collectList())))
        .containsExactly(last, first);
    run(own.rollbackTransaction());
    assertNothingIsStored();
  }

  private Sluice hooked(Interceptor hooks) {
    return engine(settings -> settings.intercept(hooks));
  }

  private <T> Mono<T> joined(Mono<T> call) {
    Connection slow =
        (Connection)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Connection.class},
                (proxy, method, arguments) -> {
                  if (method.getName().equals("createStatement")
                      && meanwhile.get() != null
                      && arguments[0].toString().contains(heldUpAt)) {
                    meanwhile.getAndSet(null).run();
                  }
                  return method.getName().equals("equals")
                      ? proxy == arguments[0]
                      : method.invoke(own, arguments);
                });
    return call.contextWrite(PostgresStore.joining(slow));
  }

  private static void run(Publisher<Void> step) {
    get(Mono.from(step));
  }

  private static void assertRefused(Mono<?> write) {
    assertThatIllegalStateException().isThrownBy(() -> get(write)).withMessageContaining("ended");
  }

  private void assertOnlyTheCallersRowCommits() {
    get(execute(own, in("insert into s.users values (1)")));
    run(own.commitTransaction());
    assertThat(sql.numbers(in("select id from s.users"))).containsExactly(1L);
    assertNothingIsStored();
  }

  private void assertNothingIsStored() {
    for (String table : List.of("job", "batch", "pause", "ticket")) {
      assertThat(sql.number(in("select count(*) from s." + table))).as(table).isZero();
    }
  }
}
