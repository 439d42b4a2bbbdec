package dev.sluice.micrometer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CurrentJob;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.slf4j.MDC;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

@ExtendWith(NoBlocking.class)
class JobLogContextTest {
  private static final JobType<Void> TASK = JobType.of("task");

  private final Map<Long, String> logged = new ConcurrentHashMap<>();
  private final Sluice.Builder builder =
      Sluice.builder(InMemoryStore.create()).intercept(JobLogContext.create());

  @AfterEach
  void restoreTheThreadAndReactor() {
    MDC.clear();
    Hooks.disableAutomaticContextPropagation();
  }

  @Test
  void aBlockingHandlerLogsItsOwnJob() {
    assertEachJobLogsItself(builder.handleBlocking(TASK, this::log));
  }

  @Test
  void aReactiveHandlerLogsItsOwnJobWhileItIsCalled() {
    assertEachJobLogsItself(
        builder.handle(
            TASK,
            job -> {
              log(job);
              return Mono.empty();
            }));
  }

  @Test
  void laterOperatorsLogTheirOwnJobOnAnyThreadAndLeaveNothingBehind() {
    Hooks.enableAutomaticContextPropagation();
    Scheduler elsewhere = Schedulers.newSingle("elsewhere");

    assertEachJobLogsItself(
        builder.handle(
            TASK, job -> Mono.delay(Duration.ofMillis(5), elsewhere).doOnNext(tick -> log(job))));

    assertThat(Mono.fromSupplier(JobLogContextTest::entries).subscribeOn(elsewhere).block())
        .isEqualTo("null null");
    elsewhere.dispose();
  }

  @Test
  void theThreadsOwnEntriesComeBackAfterTheHandler() {
    AtomicReference<RunningJob<?>> job = new AtomicReference<>();
    try (Sluice sluice =
        builder.handle(TASK, running -> Mono.fromRunnable(() -> job.set(running))).build()) {
      sluice.performNow(TASK.job()).block();
    }
    JobLogContext context = JobLogContext.create();

    context.onHandlerThread(job.get(), Context.empty()).run();
    assertThat(entries()).isEqualTo("null null");

    MDC.setContextMap(Map.of("job.id", "77", "job.type", "outer"));
    context.onHandlerThread(job.get(), Context.empty()).run();
    assertThat(entries()).isEqualTo("outer 77");
  }

  private void assertEachJobLogsItself(Sluice.Builder configured) {
    try (Sluice sluice = configured.build()) {
      sluice.enqueueAll(Collections.nCopies(50, TASK.job())).block();
      sluice.worker("*:20").drain().blockLast();
    }
    assertThat(logged)
        .hasSize(50)
        .allSatisfy((id, seen) -> assertThat(seen).isEqualTo("task " + id));
  }

  private void log(CurrentJob<?> job) {
    logged.put(job.id(), entries());
  }

  private static String entries() {
    return MDC.get("job.type") + " " + MDC.get("job.id");
  }
}
