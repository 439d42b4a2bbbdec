package dev.sluice.benchmarks.contender;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.Sluice;
import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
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
  private static final JobType<Keyed> HOLDING =
      JobType.of("holding", Keyed.class).limit(Limit.running(1).per(Keyed::key));

  private final Ledger ledger;
  private final PostgresStore producerStore;
  private final PostgresStore workerStore;
  private final Sluice producer;
  private final Sluice worker;
  private final SteadyProducer steady;
  private volatile Duration wait = Duration.ZERO;

  SluiceSystem(Open open, Ledger ledger) {
    this.ledger = ledger;
    producerStore = PostgresStore.builder(open.url()).schema(open.schema()).build();
    workerStore = PostgresStore.builder(open.url()).schema(open.schema()).build();
    producer = Sluice.builder(producerStore).build();
    steady = new SteadyProducer(producer, ledger);
    Sluice.Builder builder =
        Sluice.builder(workerStore)
            .handle(PLAIN, job -> run(job.args().n()))
            .handle(KEYED, job -> run(job.args().n()))
            .handle(HOLDING, job -> Mono.never())
            .handle(SteadyProducer.TYPE, steady::handle);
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
  public long enqueue(Crowd crowd) {
    var next = new AtomicInteger();
    long deadline = System.nanoTime() + Duration.ofMillis(crowd.millis()).toNanos();
    Mono<Void> caller =
        Mono.defer(() -> producer.enqueue(plain(next.getAndIncrement())))
            .repeat(() -> deadline - System.nanoTime() > 0)
            .then();
    Flux.range(0, crowd.callers()).flatMap(each -> caller, crowd.callers()).blockLast();
    return next.get();
  }

  @Override
  public void start(Work work) {
    wait = Duration.ofMillis(work.waitMillis());
    worker
        .worker(work.queues() + ":" + work.concurrency())
        .run()
        .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
        .subscribe(outcome -> ledger.committed(1, Ledger.epochMicros()), ledger::failed);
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
    worker.close();
    producer.close();
    workerStore.close();
    producerStore.close();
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
      case HOLDING -> HOLDING.with(new Keyed(number, 0));
    };
  }

  private static Job<Numbered> plain(int number) {
    return PLAIN.with(new Numbered(number));
  }
}
