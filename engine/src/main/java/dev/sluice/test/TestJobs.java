package dev.sluice.test;

import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.perform.Gatherer;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.util.context.Context;
import tools.jackson.databind.JsonNode;

/**
 * Lists, runs and asserts on the jobs of an engine, on an {@link InMemoryStore} or PostgreSQL. Its
 * methods block, so call them from the test's thread. A failed assertion throws an {@link
 * AssertionError} that lists the jobs that were there.
 *
 * <p>A job is <em>enqueued</em> until it finishes, so also while it waits for a retry. It is
 * <em>performed</em> once for each run of its handler, however that ends. Inline jobs and {@link
 * Sluice#performNow} store nothing, and are neither.
 *
 * <p>On PostgreSQL the runs are the stored attempts. They leave out a run that snoozed or began to
 * wait, and show each job as it is now.
 */
public final class TestJobs {
  private static final Duration LONGEST_RUN = Duration.ofSeconds(30);
  private static final int MAX_JOBS_SHOWN = 50;

  private final Engine engine;
  private final TestedStore store;

  private TestJobs(Engine engine) {
    this.engine = engine;
    store = TestedStore.of(engine);
  }

  /**
   * The jobs in this engine's store, run with its handlers.
   *
   * @throws IllegalArgumentException if it is a mock or a proxy
   */
  public static TestJobs of(Sluice sluice) {
    if (sluice instanceof Engine engine) {
      return new TestJobs(engine);
    }
    throw new IllegalArgumentException(
        "TestJobs needs the engine that Sluice.builder built. In a Spring test, add @InMemorySluice"
            + " or @AutoConfigureTestJobs, and inject TestJobs");
  }

  /** The unfinished jobs of every type, oldest first. */
  public List<RecordedJob<JsonNode>> enqueued() {
    return store.unfinished().stream().map(job -> untyped(job, null)).toList();
  }

  /** The unfinished jobs of this type, oldest first. */
  public <A> List<RecordedJob<A>> enqueued(JobType<A> type) {
    return ofType(type, enqueued());
  }

  /** The runs of every type, failed ones too, in the order in which they ended. */
  public List<RecordedJob<JsonNode>> performed() {
    return store.runs().stream().map(run -> untyped(run.job(), run.kind())).toList();
  }

  /** The runs of this type, failed ones too, in the order in which they ended. */
  public <A> List<RecordedJob<A>> performed(JobType<A> type) {
    return ofType(type, performed());
  }

  /**
   * Deletes every job and stored schedule, and forgets every run. Pauses, fuses and throttles'
   * windows stay.
   */
  public void clear() {
    engine
        .crons()
        .list()
        .filter(entry -> entry.storedJob().isPresent())
        .concatMap(entry -> engine.crons().remove(entry.name()))
        .blockLast(LONGEST_RUN);
    engine.jobs().delete(JobFilter.all()).block(LONGEST_RUN);
    store.forgetRuns();
  }

  /**
   * Runs the jobs that are due, one at a time and in order, follow-ups included. A handler's
   * failure is an outcome, not an exception. Jobs that are done in chunks form whole ones, with no
   * wait.
   *
   * @throws AssertionError if jobs are still running or due after 30 seconds
   */
  public List<Outcome> runDue() {
    return run(engine.worker("*:1").drain().contextWrite(Context.of(Gatherer.WITHOUT_SLOTS, true)));
  }

  /** As {@link #runDue()}, with queues and concurrency as in {@link Sluice#worker}. */
  public List<Outcome> runDue(String pools) {
    return run(engine.worker(pools).drain());
  }

  private List<Outcome> run(Flux<Outcome> drain) {
    try {
      return Objects.requireNonNull(drain.collectList().block(LONGEST_RUN));
    } catch (IllegalStateException e) {
      if (!(e.getCause() instanceof TimeoutException)) {
        throw e;
      }
      throw failure(
          "the due jobs to end within " + LONGEST_RUN.toSeconds() + " s", "enqueued", enqueued());
    }
  }

  /**
   * Sends a signal to the job with this key. It runs nothing.
   *
   * @throws AssertionError if no job takes it
   */
  public void signal(JobType<?> type, String key, String name, Object value) {
    JobFilter job = JobFilter.all().type(type.name()).key(key);
    if (Long.valueOf(0).equals(engine.jobs().signal(job, name, value).block(LONGEST_RUN))) {
      throw failure(
          "the " + type.name() + " with key " + key + " to take signal " + name,
          "enqueued",
          enqueued());
    }
  }

  /**
   * While this is on, a durable handler is cut off after each entry that it writes, and starts
   * again from its top. That shows work which is outside a {@code run}, and names that differ on a
   * replay. Such a run ends as released, and spends no attempt.
   */
  public void crashAfterEachEntry(boolean on) {
    engine.journalWriter().crashAfterEachEntry(on);
  }

  /**
   * Moves the clock on, as {@link InMemoryStore#advance} does. It starts no worker. On PostgreSQL
   * it moves back the times of every job, wait and limit instead.
   */
  public void advance(Duration time) {
    store.advance(time);
  }

  /**
   * Moves the clock on, and stops to {@link #runDue()} whenever a job, a retry or a throttle's
   * window becomes due. It enqueues no cron tick.
   */
  public List<Outcome> runFor(Duration time) {
    Instant end = store.now().plus(MemoryStorage.requireForward(time));
    List<Outcome> outcomes = new ArrayList<>();
    while (true) {
      Duration left = Duration.between(store.now(), end);
      outcomes.addAll(runDue());
      if (left.isNegative() || left.isZero()) {
        return outcomes;
      }
      Upkeep.Tick tick =
          Objects.requireNonNull(engine.storage().upkeep().tick().block(LONGEST_RUN));
      Duration next = tick.changed() ? Duration.ZERO : tick.next();
      advance(next == null || next.compareTo(left) > 0 ? left : next);
    }
  }

  /**
   * Asserts that an unfinished job has this one's type and arguments, and returns the first. Queue,
   * priority, time, labels and pause are compared only where the given job sets them.
   */
  public <A> RecordedJob<A> assertEnqueued(Job<A> job) {
    return first(job, "enqueued", enqueued(), "enqueued", any -> true);
  }

  /** Asserts how many unfinished jobs have this type. */
  public void assertEnqueued(JobType<?> type, int count) {
    assertCount(type, count, "enqueued", enqueued());
  }

  /** Asserts that no job is unfinished. */
  public void assertNothingEnqueued() {
    if (!enqueued().isEmpty()) {
      throw failure("no job to be enqueued", "enqueued", enqueued());
    }
  }

  /**
   * Asserts that a run of such a job succeeded, and returns the first. See {@link
   * #assertEnqueued(Job)}.
   */
  public <A> RecordedJob<A> assertSucceeded(Job<A> job) {
    return first(job, "performed", performed(), "run to success", Outcome.Kind.SUCCEEDED::equals);
  }

  /** Asserts that a run of such a job failed, for good or not, and returns the first. */
  public <A> RecordedJob<A> assertFailed(Job<A> job) {
    return first(
        job,
        "performed",
        performed(),
        "run to failure",
        kind -> kind == Outcome.Kind.FAILED || kind == Outcome.Kind.DISCARDED);
  }

  /** Asserts how many runs of this type have ended, failed ones too. */
  public void assertPerformed(JobType<?> type, int count) {
    assertCount(type, count, "performed", performed());
  }

  private <A> RecordedJob<A> first(
      Job<A> job,
      String listName,
      List<RecordedJob<JsonNode>> list,
      String fate,
      Predicate<Outcome.Kind> outcome) {
    Expectation expected = new Expectation(job, engine.codec(), engine.config().queuePrefix());
    return ofType(job.type(), list).stream()
        .filter(
            one -> expected.isMetBy(one.info()) && one.outcome().map(outcome::test).orElse(true))
        .findFirst()
        .orElseThrow(() -> failure(expected + " to be " + fate, listName, list));
  }

  private void assertCount(
      JobType<?> type, int count, String listName, List<RecordedJob<JsonNode>> list) {
    int found = ofType(type, list).size();
    if (found != count) {
      throw failure(
          count + " of type " + type.name() + " to be " + listName + ", not " + found,
          listName,
          list);
    }
  }

  private static AssertionError failure(
      String expected, String listName, List<RecordedJob<JsonNode>> list) {
    StringBuilder text = new StringBuilder("Expected ").append(expected);
    text.append(
        list.isEmpty() ? ". No job was " + listName + "." : ". These were " + listName + ":");
    list.stream().limit(MAX_JOBS_SHOWN).forEach(job -> text.append("\n  ").append(job));
    if (list.size() > MAX_JOBS_SHOWN) {
      text.append("\n  and ").append(list.size() - MAX_JOBS_SHOWN).append(" more");
    }
    return new AssertionError(text.toString());
  }

  private RecordedJob<JsonNode> untyped(JobInfo job, Outcome.@Nullable Kind outcome) {
    return new RecordedJob<>(
        job, outcome, () -> engine.codec().read(engine.codec().plainArgs(job), JsonNode.class));
  }

  private <A> List<RecordedJob<A>> ofType(JobType<A> type, List<RecordedJob<JsonNode>> jobs) {
    return jobs.stream()
        .filter(job -> job.info().type().equals(type.name()))
        .map(
            job ->
                new RecordedJob<>(
                    job.info(), job.outcome().orElse(null), () -> decode(type, job.info())))
        .toList();
  }

  @SuppressWarnings("NullAway") // Null is the only Void.
  private <A> A decode(JobType<A> type, JobInfo job) {
    String json = engine.codec().plainArgs(job);
    return engine.codec().decoder(type).load(json).block(LONGEST_RUN).orElse(null);
  }
}
