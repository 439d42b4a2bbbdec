package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

@Tag("slow")
class SignalTest extends OnPostgres {
  @Test
  void anotherProcessWakesAWorkerWithoutAPoll() {
    work(engine(OnPostgres::unpolled), "*");

    for (int round = 0; round < 3; round++) {
      untilState(enqueueBySql(round), "succeeded");
    }
  }

  @Test
  void aTimerStartsAScheduledJobWithoutAPollAndNeverEarly() {
    work(engine(OnPostgres::unpolled), "*");

    long id = enqueue(client(), TASK.with(1).after(Duration.ofMillis(400)));

    untilState(id, "succeeded");
    assertThat(
            sql.text(
                in("select started_at >= enqueued_at + interval '400 ms' from s.jobs, s.attempts")))
        .startsWith("t");
  }

  @Test
  void anIdleWorkerFallsSilent() {
    work(
        engine(
            storeAt(with(TestDatabase.url(), "application_name=" + schema)),
            settings -> settings.handle(TASK, job -> Mono.empty())),
        "*");
    String silence =
        """
        select extract(epoch from now() - max(query_start))::bigint
        from pg_stat_activity where application_name = ?
        """;

    until(() -> sql.number(silence, schema) >= 3);
  }

  @Test
  void nonsenseOnTheChannelIsIgnored() {
    work(engine(OnPostgres::unpolled), "*");

    for (String payload :
        List.of(
            "",
            "r",
            "r x y z q",
            "d -9223372036854775808",
            "d 9223372036854775807",
            "s 1 2",
            "z\n\nf")) {
      sql.execute("select pg_notify(?, ?)", "sluice_" + schema, payload);
    }

    untilState(enqueueBySql(1), "succeeded");
    assertThat(troubles).isEmpty();
  }

  @Test
  void aListenerThatIsCutReconnectsAndFindsWhatItMissed() {
    FaultProxy proxy = listeningThrough(Duration.ofSeconds(30));
    proxy.refuse();
    proxy.cut();
    long missed = enqueueBySql(1);

    proxy.heal();

    untilState(missed, "succeeded");
    untilState(enqueueBySql(2), "succeeded");
  }

  @Test
  void aListenerThatFallsSilentIsReplaced() {
    FaultProxy proxy = listeningThrough(Duration.ofSeconds(2));
    proxy.swallow();
    long missed = enqueueBySql(1);

    proxy.heal();

    untilState(missed, "succeeded");
  }

  @Test
  void pollingCoversForAListenerThatCannotConnect() {
    FaultProxy proxy = proxy();
    proxy.refuse();
    work(
        engine(
            storeAt(TestDatabase.url()).listenUrl(proxy.url()),
            settings -> unpolled(settings).pollInterval(Duration.ofMillis(100))),
        "*");

    untilState(enqueueBySql(1), "succeeded");
    untilState(enqueueBySql(2), "succeeded");
  }

  @Test
  void workersShareOneListenerWhichClosesAfterTheLast() {
    FaultProxy proxy = proxy();
    Sluice sluice =
        engine(storeAt(TestDatabase.url()).listenUrl(proxy.url()), OnPostgres::unpolled);
    List<Working> workers = List.of(work(sluice, "a"), work(sluice, "default"));
    untilState(enqueueBySql(1), "succeeded");
    until(() -> proxy.connections("listen") == 1);
    assertThat(proxy.connections()).isOne();

    workers.forEach(working -> get(working.worker.stop()));

    until(() -> proxy.connections() == 0);
  }

  @Test
  void withoutNotificationsAStoresOwnWritesStillWakeIt() {
    FaultProxy proxy = proxy();
    PostgresStore store = closing(storeAt(proxy.url()).notifications(false).build());
    Sluice sluice = engine(store, OnPostgres::unpolled);
    work(sluice, "*");

    get(sluice.await(enqueue(sluice, TASK.with(1))));
    get(sluice.await(get(store.inTransaction(open -> sluice.enqueue(TASK.with(2)))).id()));
    get(sluice.await(enqueue(sluice, TASK.with(3).after(Duration.ofMillis(200)))));

    assertThat(count("succeeded")).isEqualTo(3);
    assertThat(proxy.connections("listen")).isZero();
  }

  private FaultProxy listeningThrough(Duration timeout) {
    client();
    FaultProxy proxy = proxy();
    work(
        engine(
            storeAt(TestDatabase.url()).listenUrl(proxy.url()).timeout(timeout),
            OnPostgres::unpolled),
        "*");
    until(() -> proxy.connections("listen") == 1);
    untilState(enqueueBySql(0), "succeeded");
    return proxy;
  }
}
