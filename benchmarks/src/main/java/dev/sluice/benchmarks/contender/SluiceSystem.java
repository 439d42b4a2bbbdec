package dev.sluice.benchmarks.contender;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.Result;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Sluice through its public API, with its defaults. The producer has a store of its own, so the
 * worker hears of a job only through PostgreSQL, as it would from another process.
 */
final class SluiceSystem implements JobSystem {
  record Numbered(int n) {}

  record Keyed(int n, int key) {}

  private static final JobType<Numbered> PLAIN = JobType.of("plain", Numbered.class);
  private static final JobType<Keyed> KEYED =
      JobType.of("keyed", Keyed.class).limit(Limit.running(1).per(Keyed::key));
  private static final JobType<Keyed> ORDERED =
      JobType.of("ordered", Keyed.class).orderedBy(Keyed::key);
  private static final JobType<Keyed> HOLDING =
      JobType.of("holding", Keyed.class).limit(Limit.running(1).per(Keyed::key));

  private static final JobType<Numbered> EXACT = JobType.of("exact", Numbered.class);
  private static final JobType<Numbered> THROTTLED =
      JobType.of("throttled", Numbered.class).limit(Limit.starts(1_000_000, Duration.ofHours(1)));
  private static final List<JobType<Order>> SHOP =
      IntStream.range(0, Order.TYPES)
          .mapToObj(n -> JobType.of("shop" + n, Order.class).queue("queue" + n % Order.QUEUES))
          .toList();

  private final Open open;
  private final String insertOrder;
  private final Ledger ledger;
  private final PostgresStore producerStore;
  private final PostgresStore workerStore;
  private final Sluice producer;
  private final Sluice worker;
  private final SteadyProducer steady;
  private volatile Duration wait = Duration.ZERO;
  private @Nullable SpringApp spring;

  SluiceSystem(Open open, Ledger ledger) {
    this.open = open;
    this.ledger = ledger;
    insertOrder = "insert into " + open.schema() + ".orders (n) values ($1)";
    producerStore = PostgresStore.builder(open.url()).schema(open.schema()).build();
    workerStore = PostgresStore.builder(open.url()).schema(open.schema()).build();
    producer = Sluice.builder(producerStore).build();
    steady = new SteadyProducer(producer, ledger);
    Sluice.Builder builder =
        Sluice.builder(workerStore)
            .handle(PLAIN, job -> run(job.args().n()))
            .handle(KEYED, job -> run(job.args().n()))
            .handle(ORDERED, job -> run(job.args().n()))
            .handle(HOLDING, job -> Mono.never())
            .handle(THROTTLED, job -> run(job.args().n()))
            .handle(EXACT, this::runExactlyOnce)
            .handle(SteadyProducer.TYPE, steady::handle);
    SHOP.forEach(type -> builder.handle(type, job -> run(job.args().check())));
    DurableJobs.handle(builder, ledger);
    if (open.retentionSeconds() > 0) {
      builder
          .retention(Retention.keep(Duration.ofSeconds(open.retentionSeconds())))
          .cleanUpInterval(Duration.ofSeconds(Math.min(60, open.retentionSeconds())));
    }
    worker = builder.build();
    producer.migrate().block();
  }

  @Override
  public void enqueue(Fill fill, int first, int end) {
    List<Job<?>> jobs = IntStream.range(first, end).<Job<?>>mapToObj(n -> job(fill, n)).toList();
    if (fill.kind() == Kind.BATCH) {
      producer.enqueueBatch(JobBatch.of(jobs).onFinish(plain(end))).block();
    } else {
      producer.enqueueAll(jobs).block();
    }
  }

  @Override
  public void enqueue(int number) {
    producer.enqueue(plain(number)).block();
  }

  @Override
  public Stored call(Crowd crowd) {
    IntFunction<Mono<?>> call = caller(crowd.call());
    var turns = new Turns(crowd);
    Mono<Boolean> turn =
        Mono.defer(
            () -> {
              OptionalInt number = turns.next();
              return number.isEmpty()
                  ? Mono.just(false)
                  : call.apply(number.getAsInt()).thenReturn(true);
            });
    Flux.range(0, crowd.callers())
        .flatMap(caller -> turn.repeat().takeWhile(called -> called).then(), crowd.callers())
        .blockLast();
    return turns.made();
  }

  @Override
  public void start(Work work) {
    wait = Duration.ofMillis(work.waitMillis());
    worker
        .worker(work.queues() + ":" + work.concurrency())
        .run()
        .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
        .subscribe(outcome -> ledger.committed(1, Messages.epochMicros()), ledger::failed);
  }

  long suspendAll() {
    return DurableJobs.suspendAll(worker);
  }

  IntConsumer signaller() {
    return DurableJobs.signaller(producer);
  }

  void startProducing() {
    steady.start();
  }

  /** Returns how many jobs were produced. */
  int stopProducing() {
    return steady.stop();
  }

  @Override
  public void close() {
    if (spring != null) {
      spring.close();
    }
    worker.close();
    producer.close();
    workerStore.close();
    producerStore.close();
  }

  private IntFunction<Mono<?>> caller(Call call) {
    return switch (call) {
      case JOB -> n -> producer.enqueue(plain(n));
      case ROW -> n -> request(producerStore, n, Mono.empty());
      case ROW_AND_JOB -> n -> request(producerStore, n, producer.enqueue(plain(n)));
      case SPRING_ROW -> {
        SpringApp app = spring();
        yield n -> app.request(insertOrder, n, Mono.empty());
      }
      case SPRING_ROW_AND_JOB -> {
        SpringApp app = spring();
        yield n -> app.request(insertOrder, n, app.sluice().enqueue(plain(n)));
      }
      case DURABLE -> n -> producer.enqueue(DurableJobs.THREE_STEPS.with(n));
      case CHAIN -> n -> producer.enqueueBatch(chain(n * Messages.CHAIN_STEPS));
    };
  }

  private SpringApp spring() {
    if (spring == null) {
      spring = new SpringApp(open);
    }
    return spring;
  }

  /** Inserts an order, and then runs {@code more}, in one transaction. */
  private Mono<?> request(PostgresStore store, int number, Mono<?> more) {
    return store.inTransaction(
        connection ->
            Flux.from(connection.createStatement(insertOrder).bind(0, number).execute())
                .flatMap(Result::getRowsUpdated)
                .then(more));
  }

  private Mono<?> runExactlyOnce(RunningJob<Numbered> job) {
    ledger.ran(job.args().n());
    return request(workerStore, job.args().n(), job.completeInTransaction());
  }

  private Mono<?> run(int number) {
    ledger.ran(number);
    return wait.isZero() ? Mono.empty() : Mono.delay(wait);
  }

  private static Job<?> job(Fill fill, int number) {
    return switch (fill.kind()) {
      case PLAIN, BATCH -> plain(number);
      case SCHEDULED -> plain(number).after(Duration.ofDays(1));
      case KEYED -> KEYED.with(new Keyed(number, number % fill.keys()));
      case ORDERED -> ORDERED.with(new Keyed(number, number % fill.keys()));
      case HOLDING -> HOLDING.with(new Keyed(number, 0));
      case SLEEPER -> DurableJobs.SLEEPER.with(number);
      case LISTENER -> DurableJobs.LISTENER.with(number);
      case EXACT -> EXACT.with(new Numbered(number));
      case THROTTLED -> THROTTLED.with(new Numbered(number));
      case SHOP ->
          SHOP.get(number % Order.TYPES)
              .with(Order.numbered(number))
              .priority(number % Order.PRIORITIES)
              .header("traceparent", Order.trace(number));
    };
  }

  private static JobBatch chain(int first) {
    JobBatch chain = JobBatch.empty().step("step0", plain(first));
    for (int i = 1; i < Messages.CHAIN_STEPS; i++) {
      chain = chain.step("step" + i, plain(first + i), "step" + (i - 1));
    }
    return chain;
  }

  private static Job<Numbered> plain(int number) {
    return PLAIN.with(new Numbered(number));
  }
}
