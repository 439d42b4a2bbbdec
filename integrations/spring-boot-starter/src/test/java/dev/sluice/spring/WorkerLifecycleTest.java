package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.pool.ConnectionPool;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.r2dbc.autoconfigure.R2dbcAutoConfiguration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

@Tag("slow")
class WorkerLifecycleTest {
  private static final JobType<Void> TASK = JobType.of("task");

  private final String schema = TestDatabase.newSchema();

  @Test
  void theWorkerStartsOnlyOnceTheApplicationIsReady() {
    try (ConfigurableApplicationContext app = start()) {
      Work work = app.getBean(Work.class);
      work.release.tryEmitEmpty();

      assertThat(work.runningBeforeReady).containsExactly(false);
      assertThat(finished(app)).isEqualTo(JobState.SUCCEEDED);
      await().until(() -> health(app).getStatus().equals(Status.UP));
      assertThat(health(app).getDetails()).containsEntry("capacity", 100L);
      assertThat(keepAliveThreads()).singleElement().matches(thread -> !thread.isDaemon());
    }
    await().until(() -> keepAliveThreads().isEmpty());
  }

  @Test
  void aRunningJobFinishesAndIsRecordedBeforeThePoolCloses() {
    ConfigurableApplicationContext app = start();
    ConnectionPool pool = app.getBean(ConnectionPool.class);
    app.getBean(Sluice.class).enqueue(TASK.job()).block();
    app.getBean(Work.class).running.asMono().block();

    app.close();

    assertThat(pool.isDisposed()).isTrue();
    assertThat(Databases.states(schema)).containsExactly("succeeded");
  }

  @Test
  void aJobThatOutlastsTheGraceIsHandedBack() {
    try (ConfigurableApplicationContext app = start("sluice.shutdown-grace=50ms")) {
      app.getBean(Work.class).heedsStop = false;
      app.getBean(Sluice.class).enqueue(TASK.job()).block();
      app.getBean(Work.class).running.asMono().block();
    }

    assertThat(Databases.states(schema)).containsExactly("ready");
  }

  @Test
  void aPausedContextWorksAgainOnceItIsRestarted() {
    try (ConfigurableApplicationContext app = start()) {
      app.getBean(Work.class).release.tryEmitEmpty();

      app.pause();
      assertThat(health(app).getStatus()).isEqualTo(Status.OUT_OF_SERVICE);
      app.restart();

      assertThat(finished(app)).isEqualTo(JobState.SUCCEEDED);
    }
  }

  @Test
  void anEnqueueOnlyProcessHasNoWorkerAndItsHealthFollowsTheDatabase() {
    try (FaultProxy network = FaultProxy.to(TestDatabase.url());
        ConfigurableApplicationContext app =
            start("sluice.mode=enqueue-only", "sluice.url=" + network.url())) {
      app.getBean(Sluice.class).enqueue(TASK.job()).block();
      assertThat(app.getBean(Sluice.class).workers()).isEmpty();
      assertThat(health(app).getStatus()).isEqualTo(Status.UP);

      network.refuse();
      network.cut();

      assertThat(health(app).getStatus()).isEqualTo(Status.DOWN);
    }
  }

  @Test
  void inlineModeRunsTheJobAtEnqueueAndStoresNothing() {
    try (ConfigurableApplicationContext app = start("sluice.mode=inline")) {
      app.getBean(Work.class).release.tryEmitEmpty();

      app.getBean(Sluice.class).enqueue(TASK.job()).block();

      assertThat(app.getBean(Work.class).runs).hasValue(1);
      assertThat(Databases.states(schema)).isEmpty();
    }
  }

  @Test
  void withoutMigrationTheWorkerIsDownUntilSomeoneElseMigrates() {
    try (ConfigurableApplicationContext app = start("sluice.migrate=false")) {
      await().until(() -> health(app).getStatus().equals(Status.DOWN));
      assertThat(TestDatabase.sql().text("select to_regnamespace(?)::text", schema))
          .isEqualTo("null");

      app.getBean(Sluice.class).migrate().block();

      await().atMost(Duration.ofSeconds(30)).until(() -> health(app).getStatus().equals(Status.UP));
    }
  }

  @Test
  void lazyInitialisationStillMigratesAndWorks() {
    try (ConfigurableApplicationContext app = start("spring.main.lazy-initialization=true")) {
      assertThat(Databases.states(schema)).isEmpty();
      app.getBean(Work.class).release.tryEmitEmpty();

      assertThat(finished(app)).isEqualTo(JobState.SUCCEEDED);
    }
  }

  private ConfigurableApplicationContext start(String... properties) {
    return new SpringApplicationBuilder(Work.class)
        .web(WebApplicationType.NONE)
        .properties(
            "spring.r2dbc.url=" + Databases.r2dbc(TestDatabase.url()), "sluice.schema=" + schema)
        .properties(properties)
        .run();
  }

  private static JobState finished(ApplicationContext app) {
    Sluice sluice = app.getBean(Sluice.class);
    return sluice.enqueue(TASK.job()).flatMap(job -> sluice.await(job.id())).block().state();
  }

  private static Health health(ApplicationContext app) {
    return app.getBean("sluiceHealthIndicator", ReactiveHealthIndicator.class).health().block();
  }

  private static List<Thread> keepAliveThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().equals("sluice-keep-alive"))
        .toList();
  }

  @ImportAutoConfiguration({
    R2dbcAutoConfiguration.class,
    SluiceAutoConfiguration.class,
    SluiceHealthAutoConfiguration.class
  })
  static class Work {
    final Sinks.Empty<Void> running = Sinks.empty();
    final Sinks.Empty<Void> release = Sinks.empty();
    final AtomicInteger runs = new AtomicInteger();
    volatile boolean heedsStop = true;
    volatile List<Boolean> runningBeforeReady = List.of();

    @Handles(value = "task", declaredIn = WorkerLifecycleTest.class)
    Mono<Void> task(RunningJob<Void> job) {
      runs.incrementAndGet();
      running.tryEmitEmpty();
      return heedsStop ? release.asMono().or(job.whenStopping()) : Mono.never();
    }

    @Bean
    ApplicationRunner lastStepOfTheStart(Sluice sluice) {
      return arguments ->
          runningBeforeReady = sluice.workers().stream().map(Worker::isRunning).toList();
    }
  }
}
