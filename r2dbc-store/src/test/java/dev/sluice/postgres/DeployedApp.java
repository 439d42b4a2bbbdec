package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import io.r2dbc.spi.Connection;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * The application of {@link RollingDeployTest}. The same class runs on 0.1.0 and on today's code,
 * so it may use only what 0.1.0 had. It obeys commands on its standard input, and reports all that
 * it enqueues and runs on its standard output, for {@link DeployLedger}.
 */
final class DeployedApp {
  static final int DUTIES = 16;
  static final int MAX_RUNNING = 2;
  static final int MAX_STARTS = 3;
  static final Duration START_WINDOW = Duration.ofMillis(40);
  static final int MAX_ENQUEUES = 3;
  static final int MAX_LONG_JOBS = 3;

  private static final String AWKWARD = "é 🙂 \" \\ \u001f \u001e \n";
  private static final PrintStream LEDGER = new PrintStream(System.out, true, UTF_8);

  /** A job's arguments. No two jobs have one name. */
  record Parcel(String name, long key, String text) {}

  static final JobType<Parcel> PLAIN = type("plain");
  static final JobType<Parcel> LABELLED = type("labelled");
  static final JobType<Parcel> LIMITED =
      type("limited").limit(Limit.running(MAX_RUNNING).per(Parcel::key));
  static final JobType<Parcel> THROTTLED =
      type("throttled").limit(Limit.starts(MAX_STARTS, START_WINDOW));
  static final JobType<Parcel> UNIQUE = type("unique").limit(Limit.unfinished(1).per(Parcel::key));
  static final JobType<Parcel> RATIONED =
      type("rationed").limit(Limit.enqueues(MAX_ENQUEUES, Duration.ofHours(1)).per(Parcel::key));
  static final JobType<Parcel> DEBOUNCED =
      type("debounced").limit(Limit.waiting(1).per(Parcel::key).replacing());
  static final JobType<Parcel> FAIR = type("fair").fairBy(Parcel::key);
  static final JobType<Parcel> BATCHED = type("batched");
  static final JobType<Parcel> CALLBACK = type("callback");
  static final JobType<Parcel> STEP = type("step");
  static final JobType<Parcel> FLAKY = type("flaky").backoff(Backoff.fixed(Duration.ofMillis(20)));
  static final JobType<Parcel> COMMITTED = type("committed");
  static final JobType<Parcel> EFFECT = type("effect");

  /** The first runs from before the migration to the end, and the others stand in its line. */
  static final JobType<Parcel> LONG =
      type("long").limit(Limit.running(1)).limit(Limit.unfinished(MAX_LONG_JOBS));

  private static final JobType<Void> TICK = JobType.of("tick");

  private final String node;
  private final PostgresStore store;
  private final Sluice sluice;
  private final Sinks.Many<Boolean> moving = Sinks.many().replay().latestOrDefault(true);
  private final Sinks.Empty<Void> ending = Sinks.empty();
  private volatile boolean producing = true;

  private DeployedApp(String node, String schema) {
    this.node = node;
    store = PostgresStore.builder(System.getenv("SLUICE_URL")).schema(schema).poolSize(16).build();
    Sluice.Builder builder =
        Sluice.builder(store)
            .onError(error -> report("error", error))
            .cron("ticking", "every second", TICK.job().queue("shared"))
            .handle(TICK, job -> note("tick", job.cronTick().orElseThrow().getEpochSecond()));
    for (JobType<Parcel> type :
        List.of(
            PLAIN, LABELLED, LIMITED, THROTTLED, UNIQUE, RATIONED, DEBOUNCED, FAIR, BATCHED,
            CALLBACK, STEP, FLAKY, COMMITTED, EFFECT, LONG)) {
      builder.handle(type, this::perform);
    }
    sluice = builder.build();
  }

  /** Takes its name and its schema, and runs until its standard input closes. */
  public static void main(String[] args) throws IOException {
    new DeployedApp(args[0], args[1])
        .obey(new BufferedReader(new InputStreamReader(System.in, UTF_8)));
    System.exit(0);
  }

  private void obey(BufferedReader commands) throws IOException {
    report("version", Sluice.class.getPackage().getImplementationVersion());
    Worker worker = sluice.worker("shared,for-" + node + ":200");
    Mono<Void> production =
        Flux.fromIterable(duties().entrySet()).flatMap(this::repeat).then().cache();
    for (String command = commands.readLine(); command != null; command = commands.readLine()) {
      try {
        switch (command) {
          case "migrate" -> sluice.migrate().block();
          case "work" -> worker.run().subscribe(outcome -> {}, error -> report("error", error));
          case "produce" -> production.subscribe();
          case "hold" -> moving.tryEmitNext(false).orThrow();
          case "go" -> moving.tryEmitNext(true).orThrow();
          case "stop producing" -> {
            producing = false;
            production.block();
          }
          case "end long jobs" -> ending.tryEmitEmpty().orThrow();
          case "stop working" -> worker.stop().block();
          default -> throw new IllegalArgumentException(command);
        }
      } catch (RuntimeException e) {
        report("error", e);
      }
      report("done", command);
    }
  }

  /** Each duty has a loop of its own, so that a call that waits holds up no other kind of call. */
  private Map<String, Function<Round, Mono<?>>> duties() {
    Map<String, Function<Round, Mono<?>>> duties = new LinkedHashMap<>();
    duties.put("plain", round -> enqueueAll(round.jobs(PLAIN, 3, 0)));
    duties.put("labelled", round -> enqueue(labelled(round.job(LABELLED, 0, 0))));
    duties.put("limited", round -> enqueueAll(round.jobs(LIMITED, 4, round.number % 2)));
    duties.put(
        "throttled",
        round -> enqueueAll(round.jobs(THROTTLED, round.number % 2 == 0 ? MAX_STARTS + 1 : 1, 0)));
    duties.put("unique", round -> enqueueAll(round.jobs(UNIQUE, 2, round.lane())));
    duties.put(
        "rationed",
        round ->
            enqueue(round.job(RATIONED, 0, -1))
                .then(enqueue(round.job(RATIONED, 1, round.number))));
    duties.put("debounced", this::debounce);
    duties.put("fair", round -> enqueueAll(round.jobs(FAIR, 2, round.number % 4)));
    duties.put("batch", this::batch);
    duties.put("workflow", this::workflow);
    duties.put("flaky", round -> enqueue(labelled(round.job(FLAKY, 0, 0))));
    duties.put("effect", round -> enqueue(round.job(EFFECT, 0, 0)));
    duties.put("long", round -> enqueue(round.job(LONG, 0, 0).queue("shared")));
    duties.put("transaction", round -> commitAndRollBack(round, job -> job));
    duties.put("labelled transaction", round -> commitAndRollBack(round, DeployedApp::labelled));
    duties.put("operator", this::operate);
    return duties;
  }

  private Mono<Void> repeat(Map.Entry<String, Function<Round, Mono<?>>> duty) {
    return Flux.range(0, Integer.MAX_VALUE)
        .map(number -> new Round(node + "/" + duty.getKey() + "/" + number, number))
        .concatMap(
            round ->
                whenMoving()
                    .then(Mono.defer(() -> duty.getValue().apply(round)).then())
                    .onErrorResume(error -> note("error", round.name + " " + error))
                    .then(note("round", duty.getKey()))
                    .then(Mono.delay(Duration.ofMillis(100))),
            0)
        .takeWhile(pause -> producing)
        .then();
  }

  private Mono<?> debounce(Round round) {
    return Flux.fromIterable(round.jobs(DEBOUNCED, 2, round.lane()))
        .concatMap(job -> enqueue(job.after(Duration.ofMillis(50))))
        .then();
  }

  private Mono<?> batch(Round round) {
    List<Job<Parcel>> members = round.jobs(BATCHED, 2, 0);
    Job<Parcel> success = round.job(CALLBACK, 2, 0);
    Job<Parcel> finish = labelled(round.job(CALLBACK, 3, 0));
    return sluice
        .enqueueBatch(JobBatch.of(members).onSuccess(success).onFinish(finish))
        .doOnNext(batch -> stored(members.get(0), members.get(1), success, finish));
  }

  private Mono<?> workflow(Round round) {
    Job<Parcel> first = round.job(STEP, 0, 0);
    Job<Parcel> second = round.job(STEP, 1, 1).queue(Round.QUEUES.get((round.lane() + 1) % 3));
    return sluice
        .enqueueBatch(JobBatch.empty().step("first", first).step("second", second, "first"))
        .doOnNext(batch -> stored(first, second));
  }

  private Mono<?> commitAndRollBack(Round round, UnaryOperator<Job<Parcel>> options) {
    Job<Parcel> kept = options.apply(round.job(COMMITTED, 0, 0));
    Job<Parcel> undone = options.apply(round.job(COMMITTED, 1, 0));
    RuntimeException undo = new IllegalStateException("Rolled back on purpose");
    return store
        .inTransaction(connection -> sluice.enqueue(kept))
        .doOnNext(result -> stored(kept))
        .then(store.inTransaction(connection -> sluice.enqueue(undone).then(Mono.error(undo))))
        .onErrorComplete(undo::equals);
  }

  /** What a dashboard and an operator do meanwhile. */
  private Mono<?> operate(Round round) {
    Job<Parcel> job = round.job(PLAIN, 0, 0).queue("shared").paused();
    return enqueue(job)
        .map(EnqueueResult::id)
        .flatMap(
            id ->
                Flux.concat(
                        sluice.jobs().why(id).last(),
                        sluice.jobs().cancel(JobFilter.ids(id)),
                        sluice.jobs().retry(JobFilter.ids(id)),
                        sluice.await(id),
                        sluice.jobs().attempts(id).single(),
                        sluice.jobs().list(JobFilter.all().state(JobState.READY)).take(5),
                        sluice.pauses().pause(Pauses.Scope.LABEL, node),
                        sluice.pauses().resume(Pauses.Scope.LABEL, node),
                        sluice.batches().list(Long.MAX_VALUE).take(5),
                        sluice.crons().list(),
                        sluice.monitor().counts(),
                        sluice.monitor().queues(),
                        sluice.monitor().limits(10),
                        sluice.monitor().processes())
                    .then());
  }

  private Mono<EnqueueResult> enqueue(Job<Parcel> job) {
    return sluice.enqueue(job).doOnNext(result -> answered(job, result));
  }

  private Mono<?> enqueueAll(List<Job<Parcel>> jobs) {
    return sluice
        .enqueueAll(jobs)
        .doOnNext(
            results ->
                IntStream.range(0, jobs.size())
                    .forEach(i -> answered(jobs.get(i), results.get(i))));
  }

  private static void answered(Job<Parcel> job, EnqueueResult result) {
    if (result.replaced() || (result.accepted() && job.type().name().equals("debounced"))) {
      describe(result.replaced() ? "replaced" : "replaceable", job, result.id());
    } else {
      describe(result.accepted() ? "stored" : "refused", job, 0);
    }
  }

  private static void stored(Job<?>... jobs) {
    for (Job<?> job : jobs) {
      describe("stored", job, 0);
    }
  }

  private static void describe(String event, Job<?> job, long id) {
    Parcel parcel = (Parcel) job.args();
    Job.Settings settings = job.settings();
    report(
        event,
        parcel.name(),
        job.type().name(),
        parcel.key(),
        id,
        contents(parcel, settings.labels(), settings.headers(), settings.priority().orElse(0)));
  }

  private Mono<Void> perform(RunningJob<Parcel> job) {
    Parcel parcel = job.args();
    report(
        job.attempt() == 1 ? "started" : "started again",
        parcel.name(),
        job.type(),
        parcel.key(),
        job.id(),
        contents(parcel, job.labels(), job.headers(), job.priority()));
    Mono<Void> ended = note("ended", parcel.name());
    return whenMoving().then(Mono.defer(() -> work(job))).then(ended);
  }

  private Mono<?> work(RunningJob<Parcel> job) {
    String name = job.args().name();
    return switch (job.type()) {
      case "long" -> ending.asMono();
      case "limited", "unique" -> Mono.delay(Duration.ofMillis(10));
      case "effect" ->
          store.inTransaction(
              connection -> insertEffect(connection, name).then(job.completeInTransaction()));
      case "step" -> {
        job.result(name);
        yield job.args().key() == 0
            ? Mono.empty()
            : job.step("first")
                .flatMap(first -> note("read", name, first.result(String.class).orElseThrow()));
      }
      case "flaky" ->
          job.attempt() == 1
              ? job.checkpoint(name)
                  .then(job.progress(1, 2))
                  .then(Mono.error(new IllegalStateException("Fails once on purpose")))
              : note("read", name, job.lastCheckpoint(String.class).orElseThrow());
      default -> Mono.empty();
    };
  }

  private Mono<Void> insertEffect(Connection connection, String name) {
    String insert = "insert into " + store.schema() + "_app.effect values ($1)";
    return Flux.from(connection.createStatement(insert).bind(0, name).execute())
        .concatMap(result -> result.getRowsUpdated())
        .then();
  }

  private Mono<Void> whenMoving() {
    return moving.asFlux().any(Boolean::booleanValue).then();
  }

  private static Job<Parcel> labelled(Job<Parcel> job) {
    String name = job.args().name();
    return job.label("é " + name).label("second").header("name", name).priority(-1);
  }

  private static String contents(
      Parcel parcel, List<String> labels, Map<String, String> headers, int priority) {
    return List.of(parcel, labels, new TreeMap<>(headers), priority).toString();
  }

  private static Mono<Void> note(String event, Object... fields) {
    return Mono.fromRunnable(() -> report(event, fields));
  }

  private static void report(String event, Object... fields) {
    StringJoiner line = new StringJoiner("\t");
    line.add(event).add("" + ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now()));
    for (Object field : fields) {
      line.add(String.valueOf(field).replace("\n", "<LF>").replace("\t", "<TAB>"));
    }
    LEDGER.println(line);
  }

  private static JobType<Parcel> type(String name) {
    return JobType.of(name, Parcel.class);
  }

  /** One turn of a duty. Turns go to either node, to the old one and to the new one in turn. */
  private record Round(String name, int number) {
    static final List<String> QUEUES = List.of("shared", "for-old", "for-new");

    int lane() {
      return number % QUEUES.size();
    }

    Job<Parcel> job(JobType<Parcel> type, int index, long key) {
      return type.with(new Parcel(name + "/" + index, key, AWKWARD)).queue(QUEUES.get(lane()));
    }

    List<Job<Parcel>> jobs(JobType<Parcel> type, int count, long key) {
      return IntStream.range(0, count).mapToObj(index -> job(type, index, key)).toList();
    }
  }
}
