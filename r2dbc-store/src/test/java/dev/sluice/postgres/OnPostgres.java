package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.Worker;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactories;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A schema for each test, and the closing of all that the test opens. */
abstract class OnPostgres {
  static final Duration PATIENCE = Duration.ofSeconds(40);
  static final Duration NEVER = Duration.ofHours(1);
  static final JobType<Integer> TASK = JobType.of("task", Integer.class);

  final String schema = TestDatabase.newSchema();
  final List<Throwable> troubles = new CopyOnWriteArrayList<>();
  Sql sql = TestDatabase.sql();

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  @AfterEach
  void closeAll() throws Exception {
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
  }

  <T extends AutoCloseable> T closing(T resource) {
    opened.push(resource);
    return resource;
  }

  PostgresStore.Builder storeAt(String url) {
    return PostgresStore.builder(url).schema(schema);
  }

  PostgresStore store() {
    return closing(storeAt(TestDatabase.url()).build());
  }

  /** A migrated engine. */
  Sluice engine(PostgresStore store, UnaryOperator<Sluice.Builder> settings) {
    Sluice sluice = closing(settings.apply(Sluice.builder(store).onError(troubles::add)).build());
    get(sluice.migrate());
    return sluice;
  }

  Sluice engine(PostgresStore.Builder store, UnaryOperator<Sluice.Builder> settings) {
    return engine(closing(store.build()), settings);
  }

  Sluice engine(UnaryOperator<Sluice.Builder> settings) {
    return engine(store(), settings);
  }

  Sluice client() {
    return engine(settings -> settings);
  }

  /** Handles {@link #TASK} at once, and polls too seldom to hide a lost signal. */
  static Sluice.Builder unpolled(Sluice.Builder settings) {
    return settings.pollInterval(NEVER).handle(TASK, job -> Mono.empty());
  }

  FaultProxy proxy() {
    return closing(FaultProxy.to(TestDatabase.url()));
  }

  /** A server that this test may harm, at which {@link #sql} then points. */
  LocalPostgres server(LocalPostgres.Builder settings) {
    LocalPostgres server = closing(settings.start());
    sql = server.sql();
    return server;
  }

  /** Runs a worker, and returns once it holds its lease. */
  Working work(Sluice sluice, String pools) {
    Working working = new Working(sluice.worker(pools));
    until(working.worker::isConnected);
    return working;
  }

  /** Puts this test's schema in place of {@code s.}. */
  String in(String statement) {
    return statement.replaceAll("\\bs\\.", schema + ".");
  }

  String state(long id) {
    return sql.text(in("select state from s.jobs where id = ?"), id);
  }

  List<String> attempts(long id) {
    return sql.texts(in("select outcome from s.attempts where job_id = ? order by attempt"), id);
  }

  long count(String state) {
    return sql.number(in("select count(*) from s.jobs where state = ?"), state);
  }

  long enqueueBySql(int argument) {
    return sql.number(in("select s.enqueue('task', to_jsonb(?))"), argument);
  }

  void untilState(long id, String state) {
    patiently().untilAsserted(() -> assertThat(state(id)).isEqualTo(state));
  }

  static long enqueue(Sluice sluice, Job<?> job) {
    return get(sluice.enqueue(job)).id();
  }

  static List<Job<Integer>> tasks(int count) {
    return IntStream.range(0, count).mapToObj(TASK::with).toList();
  }

  static <T> T get(Mono<T> call) {
    return call.block(PATIENCE);
  }

  static <T> List<T> all(Flux<T> call) {
    return get(call.collectList());
  }

  static ConditionFactory patiently() {
    return Awaitility.await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(25))
        .dontCatchUncaughtExceptions();
  }

  static void until(Callable<Boolean> condition) {
    patiently().until(condition);
  }

  static StoreException storeFailure(Mono<?> call) {
    StoreException failure = catchThrowableOfType(StoreException.class, () -> get(call));
    assertThat(failure).as("the call's failure").isNotNull();
    return failure;
  }

  static Mono<Void> execute(Connection connection, String statement) {
    return Flux.defer(() -> connection.createStatement(statement).execute())
        .concatMap(result -> result.getRowsUpdated())
        .then();
  }

  static Mono<String> select(Connection connection, String query) {
    return Flux.defer(() -> connection.createStatement(query).execute())
        .concatMap(result -> result.map(row -> String.valueOf(row.get(0))))
        .single();
  }

  static String with(String url, String parameters) {
    return url + (url.contains("?") ? "&" : "?") + parameters;
  }

  static ConnectionFactory factory(String url) {
    return ConnectionFactories.get("r2dbc:" + url);
  }

  /** A running worker and what it has emitted. */
  static final class Working {
    final Worker worker;
    final List<Outcome> outcomes = new CopyOnWriteArrayList<>();
    final CompletableFuture<Void> ended;

    Working(Worker worker) {
      this.worker = worker;
      ended = worker.run().doOnNext(outcomes::add).then().toFuture();
    }

    List<Long> succeeded() {
      return outcomes.stream()
          .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
          .map(Outcome::jobId)
          .toList();
    }
  }
}
