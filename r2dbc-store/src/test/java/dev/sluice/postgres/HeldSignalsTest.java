package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.Sluice;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A busy store announces the jobs of callers' transactions after those have ended. */
class HeldSignalsTest extends OnPostgres {
  private static final int BURST = 200;

  private final Sluice client = client();
  private final Connection connection = get(Mono.from(factory(TestDatabase.url()).create()));

  @BeforeEach
  void begin() {
    get(Mono.from(connection.beginTransaction()));
  }

  @AfterEach
  void disconnect() {
    get(Mono.from(connection.close()));
  }

  @Test
  void everyJobWakesAWorkerThoughItsTransactionStaysOpenThroughSeveralLooks() {
    work(engine(OnPostgres::unpolled), "*");
    String looks = "select max(query_start)::text from pg_stat_activity where query like ?";
    String look = "select %" + schema + "%.signal_ended%";
    get(burst());
    until(() -> !sql.texts(looks + " having count(*) > 0", look).isEmpty());
    String first = sql.text(looks, look);
    until(() -> !sql.text(looks, look).equals(first));

    commit();

    until(() -> count("succeeded") == BURST);
  }

  @Test
  void manyJobsShareANotificationButTheCallersOwnSqlSendsItsOwn() throws SQLException {
    java.sql.Connection listener = listen();
    get(burst().then(execute(connection, in("select s.enqueue('task', queue => 'own')"))));

    commit();

    List<String> payloads = hear(listener, BURST + 1);
    assertThat(payloads).hasSizeLessThan(BURST / 2);
    assertThat(payloads)
        .filteredOn(it -> it.endsWith(" own"))
        .singleElement()
        .asString()
        .hasLineCount(2);
  }

  @Test
  void aCancelThatIsRolledBackStopsNoJob() throws SQLException {
    long running = enqueue(client, TASK.with(0).queue("running"));
    work(engine(settings -> settings.handle(TASK, job -> Mono.never())), "running");
    untilState(running, "running");
    java.sql.Connection listener = listen();
    Mono<Long> cancel = client.jobs().cancel(JobFilter.ids(running));
    get(burst().then(cancel.contextWrite(PostgresStore.joining(connection))));
    get(Mono.from(connection.rollbackTransaction()));

    begin();
    get(client.enqueue(TASK.with(1).queue("last")).contextWrite(PostgresStore.joining(connection)));
    commit();

    assertThat(linesUpToTheLast(listener)).doesNotContain("s " + running);
  }

  @Test
  void aProgramThatClosesItsStoreAndExitsHasAnnouncedEveryJob() throws SQLException {
    java.sql.Connection listener = listen();
    FaultProxy network = proxy();
    PostgresStore store = closing(storeAt(network.url()).build());
    get(burst(closing(Sluice.builder(store).build())));
    network.delay(Duration.ofMillis(20));
    commit();

    store.close();
    network.close();

    sql.number(in("select s.enqueue('task', queue => 'last')"));
    assertThat(linesUpToTheLast(listener).stream().filter(it -> it.endsWith(" default")).distinct())
        .hasSize(BURST);
  }

  @Test
  void aLostConnectionLosesNoSignal() throws SQLException {
    java.sql.Connection listener = listen();
    FaultProxy network = proxy();
    CompletableFuture<Void> lost = network.loseReplyTo("signal_ended");
    get(burst(engine(storeAt(network.url()), settings -> settings)));
    until(lost::isDone);

    commit();

    assertThat(hear(listener, BURST)).anyMatch(payload -> payload.lines().count() > 2);
  }

  private Mono<Void> burst() {
    return burst(client);
  }

  private Mono<Void> burst(Sluice sluice) {
    return Flux.range(0, BURST)
        .flatMap(n -> sluice.enqueue(TASK.with(n)))
        .then()
        .contextWrite(PostgresStore.joining(connection));
  }

  private void commit() {
    get(Mono.from(connection.commitTransaction()));
  }

  private java.sql.Connection listen() throws SQLException {
    java.sql.Connection listener = closing(sql.connect());
    try (Statement statement = listener.createStatement()) {
      statement.execute("listen sluice_" + schema);
    }
    return listener;
  }

  private static List<String> hear(java.sql.Connection listener, int stretches) {
    List<String> payloads = new ArrayList<>();
    until(
        () -> {
          payloads.addAll(received(listener));
          Stream<String> lines = payloads.stream().flatMap(String::lines);
          return lines.filter(it -> it.startsWith("r ")).distinct().count() == stretches;
        });
    return payloads;
  }

  /** Listens until a job is announced in the queue "last". */
  private static List<String> linesUpToTheLast(java.sql.Connection listener) {
    List<String> lines = new ArrayList<>();
    until(
        () -> {
          received(listener).forEach(payload -> payload.lines().forEach(lines::add));
          return lines.stream().anyMatch(line -> line.endsWith(" last"));
        });
    return lines;
  }

  private static List<String> received(java.sql.Connection listener) throws SQLException {
    PGNotification[] all = listener.unwrap(PGConnection.class).getNotifications();
    return List.of(all).stream().map(PGNotification::getParameter).toList();
  }
}
