package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.AttemptInfo;
import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Jobs;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import reactor.core.publisher.Mono;

/** Gives each test an empty store and a client, and checks the invariants when it ends. */
abstract class StoreFixture {
  static final Duration HOUR = Duration.ofHours(1);
  static final JobType<Task> PLAIN = JobType.of("plain", Task.class).backoff(Backoff.fixed(HOUR));
  static final JobType<Task> OTHER = JobType.of("other", Task.class).backoff(Backoff.fixed(HOUR));
  static final JobType<Task> ONE_AT_A_TIME = type("single", Limit.running(1).per(Task::key));

  final HeldJobs held = new HeldJobs();
  private final List<Sluice> engines = new ArrayList<>();
  private final List<Throwable> troubles = new CopyOnWriteArrayList<>();
  private boolean leaseWasTaken;
  Subject subject;
  Storage storage;

  /** An engine with no handlers, as a web server or a console would have. */
  Sluice client;

  Jobs jobs;

  abstract Subject open();

  @BeforeEach
  void openStore() {
    subject = open();
    storage = subject.storage();
    client = engine(builder -> {});
    jobs = client.jobs();
  }

  @AfterEach
  void checkInvariants() {
    engines.subList(1, engines.size()).forEach(Sluice::close);
    eventually(() -> assertThat(servingProcesses()).isZero());
    eventually(() -> assertThat(new Invariants(client).faults()).isEmpty());
    eventually(() -> assertThat(subject.privateFaults()).isEmpty());
    troubles.removeIf(error -> leaseWasTaken && error.toString().contains("lost its lease"));
    assertThat(troubles).as("errors that workers reported").isEmpty();
    client.close();
  }

  static JobType<Task> type(String name, Limit<? super Task> limit) {
    return JobType.of(name, Task.class).backoff(Backoff.fixed(HOUR)).limit(limit);
  }

  static Job<Task> plain() {
    return job(PLAIN, "a");
  }

  static Job<Task> job(JobType<Task> type, String key) {
    return type.with(Task.of(key));
  }

  static List<Job<Task>> many(int count, JobType<Task> type, String key) {
    return IntStream.range(0, count).mapToObj(n -> type.with(new Task(key, n))).toList();
  }

  /** Another process's engine. */
  Sluice engine(Consumer<Sluice.Builder> settings) {
    Sluice.Builder builder = subject.builder().pollInterval(HOUR).onError(troubles::add);
    settings.accept(builder);
    Sluice engine = builder.build();
    engines.add(engine);
    return engine;
  }

  /** Starts a process, and returns once it listens and others can see what it serves. */
  Worker start(String pools, Consumer<Sluice.Builder> settings) {
    long before = servingProcesses();
    Worker worker = engine(settings).worker(pools);
    worker.run().subscribe(outcome -> {}, troubles::add);
    eventually(() -> assertThat(servingProcesses()).isGreaterThan(before));
    get(storage.signals().listen().next());
    return worker;
  }

  private long servingProcesses() {
    return get(client.monitor().processes().filter(process -> !process.pools().isEmpty()).count());
  }

  /** Starts a process whose jobs run until the test ends them through {@link #held}. */
  Worker startHolding(String pools, JobType<?>... types) {
    return start(
        pools, builder -> List.of(types).forEach(type -> builder.handle(type, held::hold)));
  }

  /**
   * Runs the due jobs of these types to success, and returns their ids in the order of starting.
   */
  List<Long> drain(String pools, JobType<?>... types) {
    List<Long> started = Collections.synchronizedList(new ArrayList<>());
    drain(
        pools,
        builder ->
            List.of(types)
                .forEach(
                    type ->
                        builder.handle(
                            type, job -> Mono.fromRunnable(() -> started.add(job.id())))));
    return started;
  }

  List<Outcome> drain(String pools, Consumer<Sluice.Builder> settings) {
    try (Sluice engine = engine(settings)) {
      return all(engine.worker(pools).drain());
    }
  }

  /** Gives each due job of the type one attempt, which fails. */
  void failDue(JobType<Task> type) {
    drain(
        "*", builder -> builder.handle(type, job -> Mono.error(new IllegalStateException("boom"))));
  }

  EnqueueResult offer(Job<?> job) {
    return get(client.enqueue(job));
  }

  long enqueue(Job<?> job) {
    return offer(job).id();
  }

  List<Long> enqueueAll(List<? extends Job<?>> list) {
    return get(client.enqueueAll(list)).stream().map(EnqueueResult::id).toList();
  }

  JobInfo find(long id) {
    return get(jobs.find(id));
  }

  JobState state(long id) {
    return find(id).state();
  }

  List<Long> ids(JobFilter filter) {
    return all(jobs.list(filter).map(JobInfo::id));
  }

  List<Outcome.Kind> history(long id) {
    return all(jobs.attempts(id).map(AttemptInfo::outcome));
  }

  void awaitState(JobState state, long... ids) {
    for (long id : ids) {
      eventually(() -> assertThat(state(id)).as("job %d", id).isEqualTo(state));
    }
  }

  void awaitCount(JobState state, long count) {
    eventually(() -> assertThat(get(jobs.count(JobFilter.all().state(state)))).isEqualTo(count));
  }

  /** Ends the lease of the process that runs this job, and rescues what it held. */
  void crashOwnerOf(long id) {
    leaseWasTaken = true;
    Owner.crash(storage, find(id).processId().orElseThrow());
  }
}
