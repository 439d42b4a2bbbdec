package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.LocalPostgres;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class FailoverTest extends OnPostgres {
  @Test
  void aMultiHostUrlFollowsThePrimaryThroughAFailover() {
    LocalPostgres primary = server(LocalPostgres.builder());
    LocalPostgres standby = closing(primary.startStandby());
    HoldingHandler holder = new HoldingHandler();
    Sluice sluice =
        engine(
            storeAt(hosts(standby.port(), primary.port())),
            settings -> settings.pollInterval(NEVER).handle(TASK, holder::hold));
    work(sluice, "*");
    long running = enqueue(sluice, TASK.with(1));
    holder.awaitStart(running);

    primary.crash();
    StoreException between = storeFailure(sluice.enqueue(TASK.with(2)));
    standby.promote();
    sql = standby.sql();
    holder.open();

    assertThat(between.isTemporary()).isTrue();
    untilState(running, "succeeded");
    untilState(enqueueBySql(3), "succeeded");
    assertThat(attempts(running)).containsExactly("succeeded");
  }

  @Test
  void connectionsToAnOldPrimaryThatTurnedReadOnlyAreDropped() {
    LocalPostgres old = server(LocalPostgres.builder());
    LocalPostgres next = closing(old.startStandby());
    FaultProxy address = closing(FaultProxy.to(old.url()));
    engine(storeAt(old.url()), settings -> settings);
    Sluice sluice =
        engine(
            storeAt(address.url()).timeout(Duration.ofSeconds(3)),
            settings -> unpolled(settings).lease(Duration.ofSeconds(5)));
    work(sluice, "*");
    untilState(enqueue(sluice, TASK.with(1)), "succeeded");

    old.sql().execute("alter system set default_transaction_read_only = on");
    old.sql().execute("select pg_reload_conf()");
    until(() -> old.sql().text("show transaction_read_only").equals("on"));
    next.promote();
    address.redirect(next.url());
    sql = next.sql();

    untilState(enqueueBySql(2), "succeeded");
    untilState(get(sluice.enqueue(TASK.with(3)).retry(1)).id(), "succeeded");
  }

  @Test
  void aSilentHostDoesNotHideTheNext() {
    client();
    FaultProxy silent = proxy();
    silent.swallow();
    FaultProxy sound = proxy();
    String url =
        sound.url().replace(":" + sound.port(), ":" + silent.port() + ",127.0.0.1:" + sound.port());

    Sluice sluice = engine(storeAt(url).timeout(Duration.ofSeconds(4)), settings -> settings);

    assertThat(state(enqueue(sluice, TASK.with(1)))).isEqualTo("ready");
  }

  private static String hosts(int first, int second) {
    return "postgres://postgres@127.0.0.1:" + first + ",127.0.0.1:" + second + "/postgres";
  }
}
