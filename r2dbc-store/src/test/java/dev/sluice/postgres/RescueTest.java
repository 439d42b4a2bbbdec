package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.Sluice;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class RescueTest extends OnPostgres {
  private static final Duration SHORT_LEASE = Duration.ofSeconds(2);

  @TempDir Path directory;
  private final HoldingHandler holder = new HoldingHandler();

  @Test
  void aProcessThatFreezesPastItsLeaseLosesItsJobAndCancelsItOnWaking() throws Exception {
    long id = enqueue(client(), TASK.with(1));
    Node frozen = closing(new Node(schema, SHORT_LEASE, directory));
    until(() -> frozen.output().contains("started " + id));
    frozen.signal("STOP");
    work(engine(settings -> settings.handle(TASK, holder::hold)), "*");
    holder.awaitStart(id);

    frozen.signal("CONT");

    until(() -> frozen.output().contains("cancelled " + id));
    until(() -> sql.number(in("select count(*) from s.process where expires_at > now()")) == 2);
    assertThat(state(id)).isEqualTo("running");
    holder.open();
    untilState(id, "succeeded");
    assertThat(attempts(id)).containsExactly("interrupted", "succeeded");
    assertThat(frozen.output()).doesNotContain("outcome SUCCEEDED");
  }

  @Test
  void aJobThatKillsItsProcessIsDiscardedAndItsNeighboursFinish() throws IOException {
    Sluice sluice = client();
    List<EnqueueResult> jobs =
        get(
            sluice.enqueueAll(
                List.of(Node.BYSTANDER.job(), Node.KILLER.job(), Node.BYSTANDER.job())));
    long killer = jobs.get(1).id();
    Callable<Boolean> settled = () -> count("discarded") + count("succeeded") == 3;

    for (int start = 0; start < 10 && count("discarded") + count("succeeded") < 3; start++) {
      Node node = closing(new Node(schema, Duration.ofSeconds(1), directory));
      until(() -> !node.isAlive() || settled.call());
    }

    assertThat(state(killer)).isEqualTo("discarded");
    assertThat(get(sluice.jobs().find(killer)).error().orElseThrow()).contains("died");
    assertThat(count("succeeded")).isEqualTo(2);
  }

  @Test
  void aProcessWithTheSameHostAndPidIsANewOwner() {
    FaultProxy proxy = proxy();
    Sluice before =
        engine(
            storeAt(proxy.url()),
            settings -> settings.lease(SHORT_LEASE).handle(TASK, holder::hold));
    work(before, "*");
    long id = enqueue(before, TASK.with(1));
    holder.awaitStart(id);
    proxy.refuse();
    proxy.cut();
    AtomicBoolean toldOfInterruption = new AtomicBoolean();

    work(
        engine(
            settings ->
                settings
                    .pollInterval(NEVER)
                    .handleBlocking(TASK, job -> toldOfInterruption.set(job.wasInterrupted()))),
        "*");

    untilState(id, "succeeded");
    assertThat(attempts(id)).containsExactly("interrupted", "succeeded");
    assertThat(toldOfInterruption).isTrue();
    assertThat(holder.cancelled).containsExactly(id);
    proxy.heal();
  }

  @Test
  void aJobThatFinishesAsTheRescuerReachesItStaysFinished() {
    PostgresStore store = store();
    Sluice owner =
        engine(
            store,
            settings ->
                settings.handle(
                    TASK,
                    job ->
                        store.inTransaction(
                            open -> job.completeInTransaction().then(holder.hold(job)))));
    work(owner, "*");
    long id = enqueue(owner, TASK.with(1));
    holder.awaitStart(id);

    // The lease runs out and is rescued in one transaction, while the completion is uncommitted.
    sql.execute(
        in(
            """
            update s.process set expires_at = now(), lease = '0';
            select s.rescue(id) from s.process
            """));
    holder.open();

    untilState(id, "succeeded");
    sql.execute(in("select s.rescue(id) from s.process where expires_at < now()"));
    assertThat(attempts(id)).containsExactly("succeeded");
    assertThat(holder.started).containsExactly(id);
  }

  // The database's clock functions are shadowed, which sets this host's clock off by as much.
  @ParameterizedTest
  @ValueSource(ints = {-10, 10})
  void aHostWhoseClockIsOffRunsNothingEarlyAndRescuesNobody(int minutes) {
    sql.execute("create schema " + schema);
    for (String clock :
        List.of("clock_timestamp", "statement_timestamp", "transaction_timestamp", "now")) {
      sql.execute(
          in("create function s.%s() returns timestamptz language sql as $$ select pg_catalog.%1$s() + interval '%s min' $$")
              .formatted(clock, minutes));
    }
    String skewed =
        with(TestDatabase.url(), "options=-c%20search_path%3D" + schema + ",pg_catalog");
    UnaryOperator<Sluice.Builder> settings =
        builder -> builder.pollInterval(Duration.ofMillis(200)).handle(TASK, holder::hold);
    Sluice sluice = engine(storeAt(skewed), settings);
    work(sluice, "*");
    long running = enqueue(sluice, TASK.with(1));
    holder.awaitStart(running);
    work(engine(storeAt(skewed), settings), "*");

    long later = enqueue(sluice, TASK.with(2).after(Duration.ofMinutes(5)));
    long soon = enqueue(sluice, TASK.with(3).after(Duration.ofMillis(500)));
    holder.awaitStart(soon);

    assertThat(holder.started).containsExactly(running, soon);
    JobInfo waiting = get(sluice.jobs().find(later));
    assertThat(waiting.state()).isEqualTo(JobState.SCHEDULED);
    assertThat(Duration.between(Instant.now(), waiting.enqueuedAt()).abs())
        .isGreaterThan(Duration.ofMinutes(9));
    assertThat(attempts(running)).isEmpty();
  }
}
