package dev.sluice.internal.perform;

import dev.sluice.BlockingChunkHandler;
import dev.sluice.Chunk;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.internal.config.Chunking;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.Timers;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/**
 * One call of a chunk's handler. No job's attempt ends before the call does, so each holds its slot
 * and its limits for as long as the handler may be working on it.
 */
final class ChunkRun<A> implements Chunk<A> {
  private final Chunking<A> chunking;
  private final List<Member<A>> members;
  private final List<RunningJob<A>> jobs;
  private final Set<RunningJob<A>> known;
  private final Timers timers;
  private final Executor executor;
  private final TimedCall call;
  private final AtomicInteger wanted;
  private final Map<RunningJob<A>, Throwable> failures = new ConcurrentHashMap<>();
  private final Set<Outcome.Kind> logged = ConcurrentHashMap.newKeySet();
  private volatile boolean broke;

  /**
   * A job in a chunk.
   *
   * @param onEnd gets its error, or null for success
   */
  record Member<A>(JobScope<A> job, Duration timeout, Consumer<@Nullable Throwable> onEnd) {}

  ChunkRun(Chunking<A> chunking, List<Member<A>> members, Timers timers, Executor executor) {
    this.chunking = chunking;
    this.members = members;
    this.timers = timers;
    this.executor = executor;
    jobs = members.stream().<RunningJob<A>>map(Member::job).toList();
    known = Set.copyOf(jobs);
    wanted = new AtomicInteger(members.size());
    call = new TimedCall(timers, executor, error -> executor.execute(() -> end(error)));
  }

  /** Runs a chunk of one job at once, in the sink's context. */
  static <A> void alone(
      Chunking<A> chunking,
      JobScope<A> job,
      Duration timeout,
      TimedCall attempt,
      MonoSink<Void> sink,
      Timers timers,
      Executor executor) {
    CompletableFuture<Void> interrupted = new CompletableFuture<>();
    Consumer<@Nullable Throwable> end = attempt.elsewhere(() -> interrupted.complete(null), sink);
    if (end != null) {
      ChunkRun<A> chunk =
          new ChunkRun<>(chunking, List.of(new Member<>(job, timeout, end)), timers, executor);
      interrupted.thenRun(chunk::loseOne).exceptionally(SerialQueue::logUnexpected);
      chunk.start(Context.of(sink.contextView()));
    }
  }

  void start(Context context) {
    Duration timeout = Collections.max(members.stream().map(Member::timeout).toList());
    executor.execute(() -> call.run(this::handle, context, timers.now(), timeout));
  }

  /** One of its jobs has been told to end. The handler goes on for the sake of any other. */
  void loseOne() {
    if (wanted.decrementAndGet() == 0) {
      call.abort(new TimedCall.Aborted(HeldJob.Reason.UNWANTED));
    }
  }

  /** Whether this job's error is the whole chunk's. */
  boolean failedWithAll(RunningJob<?> job) {
    return broke && !failures.containsKey(job);
  }

  /** True for only the first of the jobs that the chunk's error ends in this way. */
  boolean isFirstToEndAs(Outcome.Kind kind) {
    return logged.add(kind);
  }

  private Publisher<?> handle(TimedCall running) {
    BlockingChunkHandler<A> blocking = chunking.blocking();
    if (blocking == null) {
      return Objects.requireNonNull(
          Objects.requireNonNull(chunking.reactive()).apply(this),
          "The handler of a chunk returned null; return Mono.empty() when there is nothing to wait for");
    }
    return Mono.<Void>create(
        sink ->
            running.onBlockingThread(
                () -> {
                  blocking.handle(this);
                  return true;
                },
                sink));
  }

  private void end(@Nullable Throwable error) {
    broke = error != null;
    for (Member<A> member : members) {
      member.onEnd.accept(Optional.ofNullable(failures.get(member.job)).orElse(error));
    }
  }

  @Override
  public List<RunningJob<A>> jobs() {
    return jobs;
  }

  @Override
  public List<A> args() {
    return jobs.stream().map(RunningJob::args).toList();
  }

  @Override
  public void fail(RunningJob<A> job, Throwable error) {
    if (!known.contains(job)) {
      throw new IllegalArgumentException(job + " is not in this chunk; fail one of its jobs()");
    }
    failures.putIfAbsent(job, Objects.requireNonNull(error, "The error is null"));
  }

  @Override
  public String toString() {
    return "a chunk of " + jobs.size() + " " + jobs.get(0).type();
  }
}
