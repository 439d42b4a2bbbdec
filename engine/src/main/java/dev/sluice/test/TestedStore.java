package dev.sluice.test;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.Outcome;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.memory.MemoryStorage;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import reactor.core.publisher.Flux;

/** What {@link TestJobs} needs of a store. Its methods block. */
interface TestedStore {
  static TestedStore of(Engine engine) {
    return engine.storage() instanceof MemoryStorage memory
        ? new InMemory(engine, memory)
        : new InDatabase(engine);
  }

  /** Oldest first. */
  List<JobInfo> unfinished();

  /** In the order in which they ended. */
  List<Run> runs();

  /** Forgets the runs of jobs that have been deleted. */
  void forgetRuns();

  /** The time, with every advance added. */
  Instant now();

  void advance(Duration time);

  record Run(JobInfo job, Outcome.Kind kind) {}

  record InMemory(Engine engine, MemoryStorage storage) implements TestedStore {
    @Override
    public List<JobInfo> unfinished() {
      return storage.unfinished().stream().map(job -> job.readWith(engine.codec())).toList();
    }

    @Override
    public List<Run> runs() {
      return storage.performed().stream()
          .map(run -> new Run(run.job().readWith(engine.codec()), run.kind()))
          .toList();
    }

    @Override
    public void forgetRuns() {
      storage.forgetPerformed();
    }

    @Override
    public Instant now() {
      return storage.now();
    }

    @Override
    public void advance(Duration time) {
      storage.advance(time);
    }
  }

  /** A database's clock cannot be moved, so what waits for it is moved the other way. */
  final class InDatabase implements TestedStore {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final Engine engine;
    private Duration skipped = Duration.ZERO;

    private InDatabase(Engine engine) {
      this.engine = engine;
    }

    @Override
    public List<JobInfo> unfinished() {
      return all(
          engine
              .jobs()
              .list(JobFilter.all())
              .filter(job -> !job.state().isFinished())
              .sort(Comparator.comparingLong(JobInfo::id)));
    }

    @Override
    public List<Run> runs() {
      return all(
          engine
              .jobs()
              .list(JobFilter.all())
              .concatMap(job -> engine.jobs().attempts(job.id()).map(run -> Map.entry(job, run)))
              .sort(Comparator.comparing(run -> run.getValue().finishedAt()))
              .map(run -> new Run(run.getKey(), run.getValue().outcome())));
    }

    @Override
    public void forgetRuns() {
      // They went with their jobs.
    }

    @Override
    public synchronized Instant now() {
      return Instant.now().plus(skipped);
    }

    @Override
    public synchronized void advance(Duration time) {
      engine.storage().upkeep().bringForward(MemoryStorage.requireForward(time)).block(PATIENCE);
      skipped = skipped.plus(time);
    }

    private static <T> List<T> all(Flux<T> values) {
      return Objects.requireNonNull(values.collectList().block(PATIENCE));
    }
  }
}
