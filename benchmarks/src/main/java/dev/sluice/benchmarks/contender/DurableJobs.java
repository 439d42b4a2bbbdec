package dev.sluice.benchmarks.contender;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.Map;
import java.util.function.IntConsumer;
import reactor.core.publisher.Mono;

/** Sluice's durable handlers. */
final class DurableJobs {
  static final JobType<Integer> THREE_STEPS = JobType.of("three steps", Integer.class);
  static final JobType<Integer> SLEEPER = JobType.of("sleeper", Integer.class);
  static final JobType<Integer> LISTENER = JobType.of("listener", Integer.class);

  private static final Duration DAY = Duration.ofDays(1);

  private DurableJobs() {}

  static void handle(Sluice.Builder builder, Ledger ledger) {
    builder
        .handle(
            THREE_STEPS,
            job ->
                step(job, "charge", job.args())
                    .flatMap(charged -> step(job, "ship", charged))
                    .flatMap(shipped -> step(job, "mail", shipped))
                    .doOnNext(mailed -> ledger.ran(mailed - 3)))
        .handle(
            SLEEPER,
            job ->
                job.args() % 2 == 0
                    ? job.sleep("nap", DAY)
                    : job.awaitSignal("go", Boolean.class, DAY))
        .handle(
            LISTENER,
            job ->
                job.awaitSignal("go", Boolean.class, DAY).doOnNext(go -> ledger.ran(job.args())));
  }

  /** Runs every job until it waits, and returns how many did. */
  static long suspendAll(Sluice worker) {
    return worker
        .worker("default:2000")
        .drain()
        .filter(outcome -> outcome.kind() == Outcome.Kind.SNOOZED)
        .count()
        .blockOptional()
        .orElseThrow();
  }

  /** What signals the listener of each number. */
  static IntConsumer signaller(Sluice producer) {
    Map<Integer, Long> ids =
        producer
            .jobs()
            .list(JobFilter.all().type(LISTENER.name()))
            .collectMap(job -> job.args(Integer.class), JobInfo::id)
            .blockOptional()
            .orElseThrow();
    return number ->
        producer.jobs().signal(JobFilter.ids(ids.getOrDefault(number, 0L)), "go", true).block();
  }

  private static Mono<Integer> step(RunningJob<?> job, String name, int last) {
    return job.run(name, Integer.class, Mono.fromSupplier(() -> last + 1));
  }
}
