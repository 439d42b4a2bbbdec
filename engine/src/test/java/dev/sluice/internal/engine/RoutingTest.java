package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.drain;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.UndecodableArgsException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

class RoutingTest {
  record Order(String region, int urgency, Instant shipAt) {}

  record Tenant(String name) {}

  private static final Instant LATER = Instant.parse("2999-01-01T00:00:00Z");
  private static final JobType<Void> PING = JobType.of("ping");
  private static final Job<Order> SHIP =
      JobType.of("ship", Order.class)
          .queueBy(Order::region)
          .priorityBy(Order::urgency)
          .runAtBy(Order::shipAt)
          .with(new Order("eu", 4, LATER));

  @AutoClose private final TappedStore store = new TappedStore();
  private final List<Object> seen = new CopyOnWriteArrayList<>();

  @Test
  void queuePriorityAndTimeAreComputedFromTheArguments() {
    assertThat(stored(store.engine(), SHIP))
        .extracting(JobInfo::queue, JobInfo::priority, JobInfo::runAt, JobInfo::state)
        .containsExactly("eu", 4, LATER, JobState.SCHEDULED);
  }

  @Test
  void aJobsOwnOptionsWinOverItsTypes() {
    assertThat(stored(store.engine(), SHIP.queue("us").priority(0).after(Duration.ZERO)))
        .extracting(JobInfo::queue, JobInfo::priority, JobInfo::state)
        .containsExactly("us", 0, JobState.READY);
  }

  @Test
  void priorityFallsFromTypeToQueueToDefault() {
    Sluice sluice =
        store.engine(
            builder ->
                builder
                    .defaultQueue("main")
                    .defaultPriority(9)
                    .queuePriority("mail", 5)
                    .queuePrefix("qa-"));
    assertThat(stored(sluice, PING.priority(1).job().queue("mail")).priority()).isEqualTo(1);
    assertThat(stored(sluice, PING.job().queue("mail")).priority()).isEqualTo(5);
    assertThat(stored(sluice, PING.job()))
        .extracting(JobInfo::queue, JobInfo::priority)
        .containsExactly("qa-main", 9);
  }

  @Test
  void aPrefixKeepsEnvironmentsApart() {
    Sluice qa =
        store.engine(builder -> builder.queuePrefix("qa-").handle(PING, job -> Mono.empty()));
    Sluice live =
        store.engine(builder -> builder.queuePrefix("live-").handle(PING, job -> Mono.empty()));
    stored(qa, PING.job());
    stored(live, PING.job());

    assertThat(qa.jobs().count(JobFilter.all().queue("default")).block()).isOne();
    assertThat(qa.jobs().count(JobFilter.all().queue("qa-default")).block()).isOne();
    qa.pauses().pause(Pauses.Scope.QUEUE, "default").block();
    assertThat(drain(qa)).isEmpty();
    assertThat(drain(live)).extracting(Outcome::queue).containsExactly("live-default");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> stored(qa, PING.job().queue("x".repeat(200))))
        .withMessageContaining("prefix");
  }

  @Test
  void theHandlerReadsTheLabelsOfTypeAndJobAndItsHeaders() {
    Sluice sluice =
        store.engine(
            builder ->
                builder.handleBlocking(
                    PING, job -> seen.addAll(List.of(job.labels(), job.headers()))));
    stored(sluice, PING.label("ops").job().label("eu").label("ops").header("trace", "7"));
    drain(sluice);
    assertThat(seen).containsExactly(List.of("ops", "eu"), Map.of("trace", "7"));
  }

  @Test
  void localeZoneAndChosenValuesTravelAndNothingElseDoes() {
    ZoneId tokyo = ZoneId.of("Asia/Tokyo");
    Sluice sluice =
        store.engine(
            builder ->
                builder
                    .propagate("tenant", Tenant.class)
                    .propagate("shard", int.class)
                    .handle(
                        PING,
                        job ->
                            Mono.deferContextual(
                                context -> {
                                  seen.addAll(
                                      List.<Object>of(
                                          job.locale(),
                                          job.zone(),
                                          context.get(Locale.class),
                                          context.get("tenant"),
                                          context.get("shard"),
                                          context.hasKey("token")));
                                  return Mono.empty();
                                })));
    sluice
        .enqueue(PING.job())
        .contextWrite(
            Context.of(
                Locale.class,
                Locale.JAPAN,
                ZoneId.class,
                tokyo,
                "tenant",
                new Tenant("a"),
                "shard",
                3,
                "token",
                "secret"))
        .block();
    drain(sluice);
    assertThat(seen).containsExactly(Locale.JAPAN, tokyo, Locale.JAPAN, new Tenant("a"), 3, false);
  }

  @Test
  void aHeaderOrContextValueThatCannotTravelRefusesTheEnqueue() {
    Sluice sluice = store.engine(builder -> builder.propagate("tenant", Tenant.class));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> stored(sluice, PING.job().header("trace", "\0")))
        .withMessageContaining("headers.trace");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> sluice.enqueue(PING.job()).contextWrite(Context.of("tenant", "a")).block())
        .withMessageContainingAll("\"tenant\"", "String");
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void aJobDoesNotRunWithoutAContextValueThatNoLongerFits() {
    store
        .engine(builder -> builder.propagate("tenant", String.class))
        .enqueue(PING.job())
        .contextWrite(Context.of("tenant", "a"))
        .block();
    Sluice newer =
        store.engine(
            builder -> builder.propagate("tenant", Long.class).handleBlocking(PING, seen::add));
    assertThat(drain(newer).get(0).error()).containsInstanceOf(UndecodableArgsException.class);
    assertThat(seen).isEmpty();
  }

  @Test
  void anyJobCanBuildAnAbsoluteLink() {
    Sluice sluice =
        store.engine(
            builder ->
                builder
                    .baseUrl(URI.create("https://example.com/shop"))
                    .handleBlocking(PING, job -> seen.add(job.link("/orders/7"))));
    sluice.performNow(PING.job()).block();
    assertThat(seen).containsExactly(URI.create("https://example.com/shop/orders/7"));
  }
}
