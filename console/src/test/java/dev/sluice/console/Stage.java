package dev.sluice.console;

import dev.sluice.Job;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobStore;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.InMemoryStore;
import dev.sluice.testbed.TestDatabase;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.function.UnaryOperator;
import reactor.blockhound.BlockHound;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;

/** An engine with a few job types, and whatever a test starts on it. */
final class Stage implements AutoCloseable {
  static final String LOOPBACK = "127.0.0.1";

  static final JobType<String> GREET = JobType.of("greet", String.class);
  static final JobType<String> FAIL = JobType.of("fail", String.class).maxAttempts(1);
  static final JobType<String> HOLD =
      JobType.of("hold", String.class)
          .limit(Limit.running(1).named("gate").per((String key) -> key));
  static final JobType<String> SECRET = JobType.of("secret", String.class).hideArgs();

  static {
    BlockHound.install();
  }

  final Sluice sluice;
  private final Deque<Runnable> cleanUps = new ArrayDeque<>();

  private Stage(JobStore store, UnaryOperator<Sluice.Builder> more) {
    sluice =
        more.apply(Sluice.builder(store))
            .handle(GREET, job -> Mono.fromRunnable(() -> job.result("Hello, " + job.args())))
            .handle(
                FAIL, job -> Mono.error(new IllegalStateException("Cannot reach " + job.args())))
            .handle(HOLD, job -> job.progress(3, 4).then(Mono.never()))
            .build();
    cleanUps.push(sluice::close);
  }

  static Stage inMemory() {
    return new Stage(InMemoryStore.create(), UnaryOperator.identity());
  }

  static Stage onPostgres(String schema, UnaryOperator<Sluice.Builder> more) {
    Stage stage = unmigrated(TestDatabase.url(), schema, more);
    stage.sluice.migrate().block();
    return stage;
  }

  static Stage unmigrated(String url, String schema, UnaryOperator<Sluice.Builder> more) {
    PostgresStore store = PostgresStore.builder(url).schema(schema).build();
    Stage stage = new Stage(store, more);
    stage.cleanUps.addLast(store::close);
    return stage;
  }

  Visitor serve(UnaryOperator<Dashboard.Builder> settings) {
    return visit(settings.apply(Dashboard.builder(sluice)).build().serve(LOOPBACK, 0));
  }

  Visitor serve() {
    return serve(UnaryOperator.identity());
  }

  Visitor visit(Mono<? extends DisposableServer> binding) {
    DisposableServer server = binding.block();
    cleanUps.push(server::disposeNow);
    return new Visitor(server.port(), Map.of());
  }

  long enqueue(Job<?> job) {
    return sluice.enqueue(job).block().id();
  }

  long discarded(String args) {
    long id = enqueue(FAIL.with(args).queue("failing"));
    drain("failing");
    return id;
  }

  void drain(String pools) {
    sluice.worker(pools).drain().blockLast();
  }

  Worker work(String pools) {
    Worker worker = sluice.worker(pools);
    cleanUps.push(worker.run().subscribe()::dispose);
    return worker;
  }

  /** Null for a job that does not exist. */
  JobState state(long id) {
    return sluice.jobs().find(id).map(JobInfo::state).block();
  }

  @Override
  public void close() {
    cleanUps.forEach(Runnable::run);
  }
}
