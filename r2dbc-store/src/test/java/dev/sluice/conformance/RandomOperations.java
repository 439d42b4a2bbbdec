package dev.sluice.conformance;

import static dev.sluice.conformance.StoreFixture.HOUR;
import static dev.sluice.conformance.Waits.get;

import dev.sluice.Batches;
import dev.sluice.Crons;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Jobs;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.Pauses;
import dev.sluice.Retention;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Makes a list of operations from a seed alone, without looking at a store, so that any part of the
 * list can be replayed. To compare something new, add a type to {@link #TYPES} or a line to {@link
 * #next}.
 */
final class RandomOperations {
  private static final Limit<Object> SHARED = Limit.running(2).named("shared");
  private static final JobType<Task> UNHANDLED = named("unhandled").limit(SHARED);
  private static final List<JobType<Task>> TYPES =
      List.of(
          named("plain"),
          named("secret").hideArgs(),
          named("kept").retention(Retention.keep(HOUR)),
          named("fleeting").retention(Retention.none()),
          named("single").limit(Limit.running(1).per(Task::key)),
          named("pair").limit(SHARED),
          named("both").limit(SHARED).limit(Limit.running(1).per(Task::key)),
          named("throttled").limit(Limit.starts(3, HOUR)).limit(SHARED),
          named("unique").limit(Limit.unfinished(2).per(Task::key)).limit(Limit.enqueues(6, HOUR)),
          named("latest")
              .limit(Limit.waiting(1).per(Task::key).replacing())
              .limit(Limit.running(1)),
          named("sole")
              .limit(Limit.waiting(1).per(Task::key).replacing())
              .limit(Limit.unfinished(1).per(Task::key)),
          named("encrypted").encrypted().limit(Limit.running(1)),
          named("ordered").orderedBy(Task::key),
          named("ordered pair").orderedBy(Task::key).limit(SHARED),
          named("ordered latest")
              .orderedBy(Task::key)
              .limit(Limit.waiting(2).replacing(Duration.ofMinutes(1))),
          UNHANDLED);
  static final List<JobType<?>> HANDLED =
      List.copyOf(TYPES.stream().filter(type -> !type.equals(UNHANDLED)).toList());

  private final Random random;

  /** A few types for each seed, so that their jobs meet. */
  private final List<JobType<Task>> types;

  private final Map<String, List<String>> stepsByBatch = new HashMap<>();
  private int jobs;
  private int batches;

  private RandomOperations(long seed) {
    random = new Random(new Random(seed).nextLong());
    types = Stream.generate(() -> oneOf(TYPES)).limit(3).toList();
  }

  static List<Operation> of(long seed, int count) {
    return Stream.generate(new RandomOperations(seed)::next).limit(count).toList();
  }

  static JobType<Task> type(String name) {
    return TYPES.stream().filter(type -> type.name().equals(name)).findAny().orElseThrow();
  }

  private static JobType<Task> named(String name) {
    return JobType.of(name, Task.class);
  }

  private Operation next() {
    List<Supplier<Operation>> choices = new ArrayList<>();
    weigh(choices, 5, this::enqueue);
    weigh(choices, 2, this::newBatch);
    weigh(choices, 3, this::changeBatch);
    weigh(choices, 7, this::claim);
    weigh(choices, 8, this::finish);
    weigh(choices, 1, this::save);
    weigh(choices, 1, this::completeInTransaction);
    weigh(choices, 1, this::crash);
    weigh(choices, 7, this::action);
    weigh(choices, 1, this::search);
    weigh(choices, 2, this::pause);
    weigh(choices, 1, this::fuse);
    weigh(choices, 1, this::cleanUp);
    weigh(choices, 5, this::durableStep);
    weigh(choices, 2, this::answer);
    weigh(choices, 3, this::schedule);
    weigh(choices, 1, () -> ChunkOperation.of(Stream.generate(() -> ++jobs).limit(3).toList()));
    return oneOf(choices).get();
  }

  private static <T> void weigh(List<T> choices, int weight, T choice) {
    Stream.generate(() -> choice).limit(weight).forEach(choices::add);
  }

  private Operation enqueue() {
    Described<List<Job<?>>> some = someJobs(1 + random.nextInt(4));
    return write("enqueue " + some.text, side -> side.client.enqueueAll(some.value));
  }

  private Operation newBatch() {
    String name = "b" + ++batches;
    Described<JobBatch> stage = stage(name);
    JobBatch batch = stage.value.description(name);
    return chance(4)
        ? write("open " + name + stage.text, side -> side.client.batches().open(batch))
        : write("enqueue " + name + stage.text, side -> side.client.enqueueBatch(batch));
  }

  private Operation changeBatch() {
    String name = recentBatch();
    return switch (random.nextInt(10)) {
      case 0 -> onBatch("seal", name, Batches::seal);
      case 1 -> onBatch("pause", name, Batches::pause);
      case 2, 3 -> onBatch("resume", name, Batches::resume);
      case 4 -> onBatch("cancel", name, Batches::cancel);
      case 5, 6 -> onBatch("retry", name, Batches::retry);
      case 8 -> {
        Map<String, Integer> changes = Map.of(label(), jobs);
        yield onBatch(
            "merge " + changes + " into", name, (all, id) -> all.mergeProperties(id, changes));
      }
      case 7 -> {
        Described<List<Job<?>>> some = someJobs(2);
        yield onBatch("add " + some.text + " to", name, (all, id) -> all.add(id, some.value));
      }
      default -> {
        Described<JobBatch> stage = stage(name);
        yield onBatch("add" + stage.text + " to", name, (all, id) -> all.addStage(id, stage.value));
      }
    };
  }

  private Operation onBatch(String verb, String name, BiFunction<Batches, Long, Mono<?>> change) {
    return write(
        verb + " " + name, side -> change.apply(side.client.batches(), side.batchId(name)));
  }

  private Described<JobBatch> stage(String name) {
    Described<List<Job<?>>> members = someJobs(random.nextInt(2));
    JobBatch batch = JobBatch.of(members.value);
    StringBuilder text = new StringBuilder(" ").append(members.text);
    List<String> steps = stepsByBatch.computeIfAbsent(name, first -> new ArrayList<>());
    for (int left = random.nextInt(5); left > 0; left--) {
      Described<Job<?>> job = job();
      String step = "s" + jobs;
      String[] parents = steps.stream().filter(any -> chance(2)).toArray(String[]::new);
      boolean regardless = chance(3);
      batch =
          regardless
              ? batch.stepRegardless(step, job.value, parents)
              : batch.step(step, job.value, parents);
      text.append(" step(" + job.text + (regardless ? " regardless of " : " after "));
      text.append(List.of(parents) + ")");
      steps.add(step);
    }
    for (JobBatch.Event event : JobBatch.Event.values()) {
      if (chance(2)) {
        Described<Job<?>> job = job();
        batch =
            switch (event) {
              case FINISH -> batch.onFinish(job.value);
              case SUCCESS -> batch.onSuccess(job.value);
              case DISCARD -> batch.onDiscard(job.value);
            };
        text.append(" " + event + "(" + job.text + ")");
      }
    }
    return chance(12)
        ? new Described<>(text + " paused", batch.paused())
        : new Described<>(text.toString(), batch);
  }

  private Operation claim() {
    int wanted = oneOf(List.of(1, 1, 2, 3, 10));
    return new Operation("claim " + wanted, side -> side.claim(wanted));
  }

  private Operation finish() {
    Outcome.Kind kind = chance(2) ? Outcome.Kind.SUCCEEDED : oneOf(List.of(Outcome.Kind.values()));
    Duration delay = chance(2) ? HOUR : Duration.ZERO;
    boolean silent =
        List.of(Outcome.Kind.SUCCEEDED, Outcome.Kind.SNOOZED, Outcome.Kind.RELEASED).contains(kind);
    String error = silent ? null : "boom " + random.nextInt(10);
    String result = kind == Outcome.Kind.SUCCEEDED && chance(2) ? "7" : null;
    return onRunning(
        "end as " + kind + " with delay " + delay,
        (side, job) -> {
          side.running.remove(job);
          Ending ending = ending(job, kind, delay, error, result);
          return side.storage.claims().finish(side.owner.id, List.of(ending));
        });
  }

  private Operation completeInTransaction() {
    return onRunning(
        "complete in a transaction",
        (side, job) -> {
          side.running.remove(job);
          Ending success = ending(job, Outcome.Kind.SUCCEEDED, Duration.ZERO, null, null);
          Claims claims = side.storage.claims();
          return side.subject
              .inTransaction(claims.completeInTransaction(side.owner.id, success, HOUR))
              .then(claims.finish(side.owner.id, List.of(success)));
        });
  }

  private static Ending ending(
      ClaimedJob job,
      Outcome.Kind kind,
      Duration delay,
      @Nullable String error,
      @Nullable String result) {
    Retention own = type(job.type()).settings().retention().orElse(null);
    return new Ending(job.id(), job.claim(), kind, true, delay, error, result, null, own);
  }

  private Operation durableStep() {
    String name = oneOf(List.of("run", "sleep", "signal", "signal", "call", "call"));
    Described<Job<?>> child = job();
    boolean timesOut = chance(4);
    return onRunning(
        name + (name.equals("call") ? " " + child.text : timesOut ? " for no time" : "") + " in",
        (side, job) ->
            RandomJournalOperations.step(
                side, job, name, RandomJournalOperations.encoded(side, child.value), timesOut));
  }

  private Operation answer() {
    int value = random.nextInt(10);
    return chance(3)
        ? onJobs(
            "end the sleep of",
            (all, which) ->
                all.list(which).concatMap(job -> all.endSleep(job.id(), "sleep")).collectList())
        : onJobs("signal " + value + " to", (all, which) -> all.signal(which, "signal", value));
  }

  private Operation save() {
    int done = random.nextInt(10);
    return onRunning(
        "save progress and cursor " + done + " of",
        (side, job) ->
            side.storage
                .claims()
                .progress(side.owner.id, job.id(), job.claim(), done, 10)
                .then(
                    side.storage
                        .claims()
                        .checkpoint(side.owner.id, job.id(), job.claim(), Integer.toString(done))));
  }

  private Operation onRunning(String verb, BiFunction<Replay, ClaimedJob, Mono<?>> call) {
    int place = random.nextInt(4);
    return new Operation(
        verb + " running job #" + place,
        side -> {
          if (side.running.isEmpty()) {
            return "none runs";
          }
          ClaimedJob job = side.running.get(place % side.running.size());
          return List.of(job, String.valueOf((Object) get(call.apply(side, job))));
        });
  }

  private Operation crash() {
    String dropped = chance(3) ? oneOf(types).name() : "nothing";
    List<JobType<?>> handled =
        HANDLED.stream().filter(type -> !type.name().equals(dropped)).toList();
    return new Operation(
        "start a worker that lacks " + dropped + ", and crash the last",
        side -> {
          Owner dead = side.owner;
          side.owner = new Owner(side.storage, handled);
          side.running.clear();
          int rescued = dead.crash().size();
          get(side.storage.upkeep().sweep(Map.of(), Upkeep.Sweep.NONE));
          return rescued;
        });
  }

  private Operation action() {
    return switch (random.nextInt(12)) {
      case 0, 1, 2 -> onJobs("retry", Jobs::retry);
      case 3 -> onJobs("runNow", Jobs::runNow);
      case 4 -> {
        int hours = oneOf(List.of(-2, -1, 2));
        Instant time = Instant.now().plus(HOUR.multipliedBy(hours)).plusSeconds(jobs);
        yield onJobs("reschedule to " + hours + "h", (all, which) -> all.reschedule(which, time));
      }
      case 5 -> onJobs("pause", Jobs::pause);
      case 6, 7 -> onJobs("resume", Jobs::resume);
      case 8 -> onJobs("discard", Jobs::discard);
      case 9 -> onJobs("cancel", Jobs::cancel);
      case 10 -> onJobs("erase", Jobs::erase);
      default -> onJobs("delete", Jobs::delete);
    };
  }

  private Operation search() {
    return onJobs("list", (all, which) -> all.list(which).collectList());
  }

  private Operation onJobs(String verb, BiFunction<Jobs, JobFilter, Mono<?>> call) {
    Described<Function<Replay, JobFilter>> filter = filter();
    return write(
        verb + " " + filter.text, side -> call.apply(side.client.jobs(), filter.value.apply(side)));
  }

  private Described<Function<Replay, JobFilter>> filter() {
    if (chance(2)) {
      int number = Math.max(1, jobs - random.nextInt(10));
      return new Described<>("j" + number, side -> JobFilter.ids(side.jobId(number)));
    }
    Described<Function<Replay, JobFilter>> filter = new Described<>("all", side -> JobFilter.all());
    for (int left = random.nextInt(3); left > 0; left--) {
      Function<Replay, JobFilter> wider = filter.value;
      Described<BiFunction<Replay, JobFilter, JobFilter>> condition = condition();
      filter =
          new Described<>(
              filter.text + " " + condition.text,
              side -> condition.value.apply(side, wider.apply(side)));
    }
    return filter;
  }

  private Described<BiFunction<Replay, JobFilter, JobFilter>> condition() {
    JobState state = oneOf(List.of(JobState.values()));
    String queue = queue();
    String type = oneOf(types).name();
    String label = label();
    String batch = recentBatch();
    String text = oneOf(List.of("BOOM", "red", "request", "step"));
    return oneOf(
        List.of(
            new Described<>("that are " + state, (side, filter) -> filter.state(state)),
            new Described<>("in " + queue, (side, filter) -> filter.queue(queue)),
            new Described<>("of " + type, (side, filter) -> filter.type(type)),
            new Described<>("keyed red", (side, filter) -> filter.key("red")),
            new Described<>("with " + label, (side, filter) -> filter.label(label)),
            new Described<>("in " + batch, (side, filter) -> filter.batch(side.batchId(batch))),
            new Described<>("containing " + text, (side, filter) -> filter.containing(text))));
  }

  private Operation pause() {
    Pauses.Scope scope = oneOf(List.of(Pauses.Scope.values()));
    String name =
        switch (scope) {
          case QUEUE -> queue();
          case TYPE -> oneOf(types).name();
          case LABEL -> label();
        };
    return chance(3)
        ? write("pause " + scope + " " + name, side -> side.client.pauses().pause(scope, name))
        : write("resume " + scope + " " + name, side -> side.client.pauses().resume(scope, name));
  }

  private Operation fuse() {
    String type = oneOf(types).name();
    return chance(3)
        ? write("fuse " + type, side -> side.client.pauses().setFuse(type, "broken"))
        : write("clear the fuse of " + type, side -> side.client.pauses().clearFuse(type));
  }

  private Operation schedule() {
    String name = "s" + label();
    // Far enough away that no tick passes between the two stores' turns.
    String timing = "0 0 0 1 1 * " + oneOf(List.of(2098, 2099));
    return switch (random.nextInt(10)) {
      case 0 -> write("remove " + name, side -> side.client.crons().remove(name));
      case 1 -> write("disable " + name, side -> side.client.crons().disable(name));
      case 2 -> write("enable " + name, side -> side.client.crons().enable(name));
      case 3 -> write(name + " to " + timing, side -> side.client.crons().reschedule(name, timing));
      case 4, 5 -> new Operation("fire the schedules that are due", Replay::fireSchedules);
      default -> {
        Described<Job<?>> job = job();
        yield write(
            "put and run " + name + " at " + timing + " with " + job.text,
            side -> {
              Crons crons = side.client.crons();
              return crons.put(name, timing, job.value).then(crons.runNow(name));
            });
      }
    };
  }

  private Operation cleanUp() {
    if (chance(3)) {
      Duration age = chance(2) ? HOUR : Duration.ZERO;
      return new Operation("clean up after " + age, side -> get(side.client.jobs().cleanUp(age)));
    }
    Retention retention =
        oneOf(List.of(Retention.none(), Retention.keepFailures(HOUR), Retention.keep(HOUR)));
    return new Operation(
        "keep successes for " + retention.succeeded() + " and failures for " + retention.failed(),
        side -> get(side.storage.upkeep().cleanUp(retention, false)));
  }

  /** A call that now and then runs in a transaction, which commits or rolls back. */
  private Operation write(String text, Function<Replay, Mono<?>> call) {
    return switch (random.nextInt(10)) {
      case 0 ->
          new Operation(
              text + ", in a transaction",
              side -> get(side.subject.inTransaction(call.apply(side))));
      case 1 ->
          new Operation(
              text + ", rolled back",
              side ->
                  get(
                      side.subject
                          .inTransaction(
                              call.apply(side).then(Mono.error(new ArithmeticException())))
                          .onErrorComplete(ArithmeticException.class)));
      default -> new Operation(text, side -> get(call.apply(side)));
    };
  }

  private Described<List<Job<?>>> someJobs(int count) {
    List<Described<Job<?>>> some = Stream.generate(this::job).limit(count).toList();
    return new Described<>(
        some.stream().map(Described::text).toList().toString(),
        some.stream().<Job<?>>map(Described::value).toList());
  }

  private Described<Job<?>> job() {
    JobType<Task> type = oneOf(types);
    Task args = new Task(chance(3) ? "blue" : "red", ++jobs);
    String text = "j" + jobs + " " + type.name() + " " + args.key();
    Job<Task> job = type.with(args);
    if (chance(10)) {
      // As from SQL, or from before the type had its options.
      job = named(type.name()).with(args);
      text += " bare";
    }
    if (chance(4)) {
      job = job.queue("other");
      text += " in other";
    }
    if (chance(8)) {
      job = job.key(args.key());
      text += " keyed";
    }
    if (chance(6)) {
      job = job.priority(1);
      text += " priority 1";
    }
    for (String label : List.of("x", "y")) {
      if (chance(5)) {
        job = job.label(label);
        text += " " + label;
      }
    }
    if (chance(10)) {
      job = job.after(HOUR);
      text += " in 1h";
    }
    return chance(15)
        ? new Described<>(text + " paused", job.paused())
        : new Described<>(text, job);
  }

  private String recentBatch() {
    return "b" + Math.max(1, batches - random.nextInt(2));
  }

  private String queue() {
    return oneOf(List.of("default", "other"));
  }

  private String label() {
    return oneOf(List.of("x", "y"));
  }

  private boolean chance(int oneIn) {
    return random.nextInt(oneIn) == 0;
  }

  private <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private record Described<T>(String text, T value) {}
}
