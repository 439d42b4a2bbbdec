package dev.sluice.internal.perform;

import dev.sluice.BatchInfo;
import dev.sluice.BlockingJob;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobInfo;
import dev.sluice.internal.durable.BlockingCalls;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import tools.jackson.core.type.TypeReference;

/** A job as a blocking handler sees it. Each call waits, in the handler's context. */
record BlockingJobScope<A>(JobScope<A> reactive, Context context) implements BlockingJob<A> {
  @Override
  @SuppressWarnings("NullAway") // The work gave null.
  public <T extends @Nullable Object> T run(String name, Class<T> type, Callable<T> work)
      throws Exception {
    return durable().<T>run(name, type, work).orElse(null);
  }

  @Override
  @SuppressWarnings("NullAway") // The work gave null.
  public <T extends @Nullable Object> T run(String name, TypeReference<T> type, Callable<T> work)
      throws Exception {
    return durable().<T>run(name, type.getType(), work).orElse(null);
  }

  @Override
  public void run(String name, Work work) throws Exception {
    durable()
        .run(
            name,
            Void.class,
            () -> {
              work.run();
              return true;
            });
  }

  @Override
  public void sleep(String name, Duration time) {
    durable().await(name, calls -> calls.sleep(name, time));
  }

  @Override
  public void sleepUntil(String name, Instant time) {
    durable().await(name, calls -> calls.sleepUntil(name, time));
  }

  @Override
  public <T> Optional<T> awaitSignal(String name, Class<T> type, Duration timeout) {
    return durable().await(name, calls -> calls.awaitSignal(name, type, timeout));
  }

  @Override
  public <T> Optional<T> call(String name, Job<?> child, Class<T> result) {
    return durable().await(name, calls -> calls.call(name, child, result));
  }

  @Override
  public Instant now() {
    return reactive.now();
  }

  @Override
  public void snooze(Duration delay) {
    await(reactive.snooze(delay));
  }

  @Override
  public void completeInTransaction() {
    await(reactive.completeInTransaction());
  }

  @Override
  public EnqueueResult enqueue(Job<?> job) {
    return await(reactive.enqueue(job)).orElseThrow();
  }

  @Override
  public void checkpoint(Object cursor) {
    await(reactive.checkpoint(cursor));
  }

  @Override
  public void progress(long done, long total) {
    await(reactive.progress(done, total));
  }

  @Override
  public Optional<BatchInfo> batch() {
    return await(reactive.batch());
  }

  @Override
  public EnqueueResult addToBatch(Job<?> job) {
    return await(reactive.addToBatch(job)).orElseThrow();
  }

  @Override
  public Optional<JobInfo> step(String name) {
    return await(reactive.step(name));
  }

  @Override
  public long id() {
    return reactive.id();
  }

  @Override
  public String type() {
    return reactive.type();
  }

  @Override
  public A args() {
    return reactive.args();
  }

  @Override
  public int attempt() {
    return reactive.attempt();
  }

  @Override
  public String queue() {
    return reactive.queue();
  }

  @Override
  public int priority() {
    return reactive.priority();
  }

  @Override
  public List<String> labels() {
    return reactive.labels();
  }

  @Override
  public Map<String, String> headers() {
    return reactive.headers();
  }

  @Override
  public Instant enqueuedAt() {
    return reactive.enqueuedAt();
  }

  @Override
  public Locale locale() {
    return reactive.locale();
  }

  @Override
  public ZoneId zone() {
    return reactive.zone();
  }

  @Override
  public URI link(String path) {
    return reactive.link(path);
  }

  @Override
  public boolean wasInterrupted() {
    return reactive.wasInterrupted();
  }

  @Override
  public boolean isStopping() {
    return reactive.isStopping();
  }

  @Override
  public <T> Optional<T> lastCheckpoint(Class<T> cursorClass) {
    return reactive.lastCheckpoint(cursorClass);
  }

  @Override
  public void result(Object result) {
    reactive.result(result);
  }

  @Override
  public Optional<Instant> cronTick() {
    return reactive.cronTick();
  }

  @Override
  public OptionalLong batchId() {
    return reactive.batchId();
  }

  @Override
  public Optional<JobBatch.Event> batchEvent() {
    return reactive.batchEvent();
  }

  @Override
  public String toString() {
    return reactive.toString();
  }

  private BlockingCalls durable() {
    return new BlockingCalls(reactive.durable(), context);
  }

  private <T> Optional<T> await(Mono<T> call) {
    BlockingCalls.unwindIfOver(reactive.journalIfUsed());
    return call.contextWrite(context).blockOptional();
  }
}
