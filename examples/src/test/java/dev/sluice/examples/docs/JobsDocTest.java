package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactories;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.core.type.TypeReference;

class JobsDocTest {
  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class).queue("mail");
  static final JobType<List<Long>> REINDEX = JobType.of("reindex", new TypeReference<>() {});
  static final JobType<Void> VACUUM = JobType.of("vacuum");

  record Shipment(String region, boolean express, ZonedDateTime leavesAt, BigDecimal value) {}

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final PostgresStore store = sandbox.store;
  private final Sluice sluice = sandbox.engine(builder -> builder);
  private final List<Object> seen = new CopyOnWriteArrayList<>();

  private Mono<Void> sendWelcome(long userId) {
    return Mono.fromRunnable(() -> seen.add(userId));
  }

  private void rebuildIndex(List<Long> ids) {
    seen.add(ids);
  }

  private static Mono<Long> insertUser(Connection connection) {
    return Flux.from(connection.createStatement("select 42::bigint").execute())
        .concatMap(result -> result.map(row -> row.get(0, Long.class)))
        .single();
  }

  private Mono<Void> signUp(long userId) {
    return sluice.enqueue(WELCOME.with(new Welcome(userId))).then();
  }

  @Test
  void handlersRunWhatWasEnqueued() {
    Sluice sluice =
        Sluice.builder(store)
            .handle(WELCOME, job -> sendWelcome(job.args().userId()))
            .handleBlocking(REINDEX, job -> rebuildIndex(job.args()))
            .build();
    sandbox.closing(sluice);
    Mono<EnqueueResult> one = sluice.enqueue(WELCOME.with(new Welcome(42)));

    Mono<List<EnqueueResult>> many =
        sluice.enqueueAll(
            List.of(
                REINDEX.with(List.of(1L, 2L)).priority(-1).label("catalogue"),
                VACUUM.job().after(Duration.ofHours(1))));
    one.then(many).block();
    Sandbox.drain(sluice);
    assertThat(seen).containsExactlyInAnyOrder(List.of(1L, 2L), 42L);
    assertThat(Sandbox.jobs(sluice).get(2).state()).isEqualTo(JobState.SCHEDULED);
  }

  @Test
  void argumentsDecideTheRouteAndComeBackExact() {
    JobType<Shipment> ship =
        JobType.of("ship", Shipment.class)
            .queueBy(shipment -> "ship-" + shipment.region())
            .priorityBy(shipment -> shipment.express() ? -10 : 0)
            .runAtBy(shipment -> shipment.leavesAt().toInstant());
    ZonedDateTime time = ZonedDateTime.parse("2999-01-01T09:00+09:00[Asia/Tokyo]");
    Shipment shipment = new Shipment("jp", true, time, new BigDecimal("12345678901234567890.10"));
    sluice.enqueue(ship.with(shipment)).block();
    assertThat(Sandbox.jobs(sluice).get(0))
        .extracting(
            JobInfo::queue, JobInfo::priority, JobInfo::runAt, job -> job.args(Shipment.class))
        .containsExactly("ship-jp", -10, time.toInstant(), shipment);
  }

  @Test
  void theLargestArgumentsThatAreAcceptedCanBeStoredAndRead() {
    JobType<Object> any = JobType.of("any", Object.class);
    Object deep = 1;
    for (int i = 0; i < 200; i++) {
      deep = List.of(deep);
    }
    List<Object> values =
        List.of("x".repeat(16 * 1024 * 1024 - 2), deep, new BigDecimal("1e-16383"));
    sluice.enqueueAll(values.stream().map(any::with).toList()).block();
    sluice.enqueue(any.with(new BigDecimal("1e131071"))).block();
    Sandbox.drain(
        sandbox.engine(builder -> builder.handleBlocking(any, job -> seen.add(job.args()))));
    assertThat(seen.subList(0, 3).equals(values)).as("the values came back equal").isTrue();
    assertThat(seen.get(3)).isEqualTo(new BigDecimal("1e131071"));
  }

  @Test
  void aJobCommitsWithItsTransactionOrNotAtAll() {
    Mono<EnqueueResult> signUp =
        store.inTransaction(
            connection ->
                insertUser(connection)
                    .flatMap(id -> sluice.enqueue(WELCOME.with(new Welcome(id)))));
    store
        .inTransaction(outer -> signUp.then(Mono.error(new IllegalStateException())))
        .onErrorComplete()
        .block();
    assertThat(Sandbox.jobs(sluice)).isEmpty();
    signUp.block();
    assertThat(Sandbox.jobs(sluice)).hasSize(1);
  }

  @Test
  void unstorableArgumentsLeaveTheTransactionUsable() {
    Mono<?> refused = sluice.enqueue(JobType.of("say", String.class).with("\0"));
    store
        .inTransaction(
            connection -> refused.onErrorComplete(IllegalArgumentException.class).then(signUp(1)))
        .block();
    assertThat(Sandbox.jobs(sluice)).extracting(JobInfo::type).containsExactly("welcome");
  }

  @Test
  void aJobJoinsATransactionThatTheCallerBegan() {
    String url = TestDatabase.url().replaceFirst("^[a-z0-9:]+://", "r2dbc:postgresql://");
    Connection connection = Mono.from(ConnectionFactories.get(url).create()).block();
    Mono.from(connection.beginTransaction()).block();
    Mono<EnqueueResult> joined =
        sluice.enqueue(VACUUM.job()).contextWrite(PostgresStore.joining(connection));
    joined.block();
    assertThat(Sandbox.jobs(sluice)).isEmpty();
    Mono.from(connection.commitTransaction()).then(Mono.from(connection.close())).block();
    assertThat(Sandbox.jobs(sluice)).hasSize(1);
  }

  @Test
  void sqlEnqueuesToo() {
    TestDatabase.sql()
        .text(
            "select \""
                + store.schema()
                + "\".enqueue('welcome', '{\"userId\": 42}', queue => 'mail', run_at => now() + interval '1 hour')");
    assertThat(Sandbox.jobs(sluice).get(0))
        .extracting(JobInfo::queue, JobInfo::state, job -> job.args(Welcome.class))
        .containsExactly("mail", JobState.SCHEDULED, new Welcome(42));
  }

  @Test
  void aCaptureStoresAllOrNothing() {
    Flux<Long> userIds = Flux.just(1L, 2L, 3L);
    Mono<Void> imported = sluice.capture(userIds.concatMap(id -> signUp(id)).then());
    sluice
        .capture(imported.then(Mono.error(new IllegalStateException())))
        .onErrorComplete()
        .block();
    imported.block();
    assertThat(Sandbox.jobs(sluice)).hasSize(3);
  }

  @Test
  void inlineJobsAreNotStored() {
    Sluice sluice =
        Sluice.builder(store)
            .handle(WELCOME, job -> sendWelcome(job.args().userId()))
            .inline(job -> job.type().name().equals("welcome"))
            .build();
    sandbox.closing(sluice).enqueue(WELCOME.with(new Welcome(1))).block();
    Mono<Void> sent = sluice.performNow(WELCOME.with(new Welcome(42)));
    sent.block();
    assertThat(seen).containsExactly(1L, 42L);
    assertThat(Sandbox.jobs(sluice)).isEmpty();
  }
}
