package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import io.r2dbc.spi.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Tag("slow")
class OutageTest extends OnPostgres {
  private final HoldingHandler holder = new HoldingHandler();

  @Test
  void anOutcomeIsWrittenOnceTheDatabaseIsBack() {
    FaultProxy proxy = proxy();
    Sluice sluice = engine(storeAt(proxy.url()), this::gated);
    Working working = work(sluice, "*");
    long id = enqueue(sluice, TASK.with(1));
    holder.awaitStart(id);

    proxy.refuse();
    proxy.cut();
    holder.open();
    until(() -> !troubles.isEmpty() && !working.worker.isConnected());
    assertThat(working.outcomes).isEmpty();
    proxy.heal();

    until(() -> working.succeeded().contains(id));
    assertThat(attempts(id)).containsExactly("succeeded");
    until(working.worker::isConnected);
  }

  @Test
  void aClaimWhoseReplyIsLostIsHandedBackAtNoCost() {
    FaultProxy proxy = proxy();
    Sluice sluice = engine(storeAt(proxy.url()), OnPostgres::unpolled);
    long id = enqueue(sluice, TASK.with(1));
    CompletableFuture<Void> lost = proxy.loseReplyTo(".claim_jobs(");

    work(sluice, "*");

    untilState(id, "succeeded");
    assertThat(lost).isDone();
    assertThat(attempts(id)).containsExactly("succeeded");
  }

  @Test
  void anOutcomeWhoseReplyIsLostIsEmittedOnce() {
    FaultProxy proxy = proxy();
    Sluice sluice = engine(storeAt(proxy.url()), OnPostgres::unpolled);
    long id = enqueue(sluice, TASK.with(1));
    CompletableFuture<Void> lost = proxy.loseReplyTo(".succeed_jobs(");

    List<Outcome> outcomes = all(sluice.worker("*").drain());

    assertThat(lost).isDone();
    assertThat(outcomes).extracting(Outcome::kind).containsExactly(Outcome.Kind.SUCCEEDED);
    assertThat(attempts(id)).containsExactly("succeeded");
  }

  @Test
  void connectionsCutAgainAndAgainLoseAndRepeatNoJob() {
    FaultProxy proxy = proxy();
    List<Long> runs = new CopyOnWriteArrayList<>();
    Sluice sluice =
        engine(
            storeAt(proxy.url()),
            settings -> settings.handle(TASK, job -> Mono.just(runs.add(job.id()))));
    get(sluice.enqueueAll(tasks(1_500)));
    Working working = work(sluice, "*:10");

    for (int progress = 100; progress < 1_500; progress += 200) {
      int goal = progress;
      until(() -> runs.size() >= goal);
      proxy.cut();
    }

    until(() -> working.succeeded().size() >= 1_500);
    assertThat(runs).hasSize(1_500).doesNotHaveDuplicates();
    assertThat(working.ended).isNotDone();
  }

  @Test
  void aSilentServerTimesOutOneCallAndNotOneForEachIdleConnection() {
    client();
    FaultProxy proxy = proxy();
    Sluice sluice =
        engine(storeAt(proxy.url()).timeout(Duration.ofSeconds(2)), settings -> settings);
    proxy.delay(Duration.ofMillis(20));
    all(Flux.range(0, 4).flatMap(call -> sluice.monitor().ping()));
    assertThat(proxy.connections()).isGreaterThan(1);
    proxy.swallow();
    proxy.heal();

    StoreException failure = storeFailure(sluice.monitor().ping());

    assertThat(failure).hasMessageContaining("no answer within 2000 ms");
    assertThat(failure.isTemporary()).isTrue();
    all(Flux.range(0, 4).flatMap(call -> sluice.monitor().ping()));
  }

  @Test
  void aStatementThatTimesOutIsStoppedOnTheServer() throws SQLException {
    client();
    Sluice sluice =
        engine(storeAt(TestDatabase.url()).timeout(Duration.ofSeconds(1)), settings -> settings);
    java.sql.Connection holder = closing(sql.connect());
    holder.setAutoCommit(false);
    try (var statement = holder.createStatement()) {
      statement.execute(in("lock s.job"));
    }

    assertThat(storeFailure(sluice.enqueue(TASK.with(1))).isTemporary()).isTrue();

    String waiters =
        "select count(*) from pg_locks where not granted and relation = 's.job'::regclass";
    until(() -> sql.number(in(waiters)) == 0);
  }

  @Test
  void aWorkerThatStartsDuringAnOutageWaitsForItsEnd() {
    long id = enqueue(client(), TASK.with(1));
    FaultProxy proxy = proxy();
    proxy.refuse();
    PostgresStore store = closing(storeAt(proxy.url()).build());
    new Working(
        closing(unpolled(Sluice.builder(store)).onError(troubles::add).build()).worker("*"));
    until(() -> !troubles.isEmpty());

    proxy.heal();

    untilState(id, "succeeded");
  }

  @Test
  void aCrashAndRestartFailNoLaterCallAndKeepARunningJob() {
    LocalPostgres server = server(LocalPostgres.builder());
    PostgresStore store = closing(storeAt(server.url()).build());
    Sluice sluice = engine(store, this::gated);
    Working working = work(sluice, "*");
    long running = enqueue(sluice, TASK.with(1));
    holder.awaitStart(running);

    server.crash();
    assertThat(storeFailure(sluice.enqueue(TASK.with(2))).isTemporary()).isTrue();
    server.start();

    long later = get(store.inTransaction(open -> sluice.enqueue(TASK.with(3)))).id();
    holder.open();
    until(() -> working.succeeded().containsAll(List.of(running, later)));
    assertThat(attempts(running)).containsExactly("succeeded");
  }

  @Test
  void afterALongOutageNobodyIsRescuedUntilAllHaveHadALeaseToReport() {
    LocalPostgres server = server(LocalPostgres.builder());
    FaultProxy proxy = closing(FaultProxy.to(server.url()));
    Sluice late =
        engine(storeAt(proxy.url()), settings -> gated(settings).lease(Duration.ofSeconds(3)));
    work(late, "*");
    long id = enqueue(late, TASK.with(1));
    holder.awaitStart(id);
    proxy.refuse();
    server.stop();
    until(() -> holder.cancelled.contains(id));

    server.start();
    work(engine(storeAt(server.url()), OnPostgres::unpolled), "*");

    untilState(id, "succeeded");
    String sinceStart =
        """
        select extract(epoch from finished_at - pg_postmaster_start_time()) * 1000
        from s.attempts where outcome = 'interrupted'
        """;
    assertThat(sql.number(in(sinceStart))).isGreaterThanOrEqualTo(3_000);
    proxy.heal();
  }

  @Test
  void anExhaustedApplicationPoolStallsNoWorker() {
    ConnectionPool pool =
        new ConnectionPool(
            ConnectionPoolConfiguration.builder(factory(TestDatabase.url()))
                .initialSize(0)
                .maxSize(1)
                .build());
    closing(pool::dispose);
    PostgresStore store =
        closing(PostgresStore.builder(pool).schema(schema).timeout(Duration.ofSeconds(2)).build());
    Sluice sluice = engine(store, OnPostgres::unpolled);
    Connection hog = get(pool.create());

    work(sluice, "*");
    untilState(enqueue(sluice, TASK.with(1)), "succeeded");
    assertThat(storeFailure(store.inTransaction(open -> Mono.just(1))).isTemporary()).isTrue();

    get(Mono.from(hog.close()));
    untilState(get(store.inTransaction(open -> sluice.enqueue(TASK.with(2)))).id(), "succeeded");
  }

  @Test
  void aFactoryThatIsNoPoolIsPooled() {
    PostgresStore store = closing(PostgresStore.of(factory(TestDatabase.url())));
    Mono<String> backend = store.inTransaction(open -> select(open, "select pg_backend_pid()"));

    assertThat(get(backend)).isEqualTo(get(backend));
  }

  private Sluice.Builder gated(Sluice.Builder settings) {
    return settings.pollInterval(NEVER).handle(TASK, holder::hold);
  }
}
