package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;

import dev.sluice.BatchInfo;
import dev.sluice.CronInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.LimitInfo;
import dev.sluice.Monitor;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.Storage;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.json.JsonMapper;

/**
 * One store's side of a comparison. The stores number jobs and batches differently, so it shows
 * them by name: a job by the number in the arguments that it was enqueued with, and a batch by its
 * description. Times are shown in whole hours from now.
 */
final class Replay implements AutoCloseable {
  /** Stands for a job or batch that was never stored. */
  private static final long UNKNOWN = Long.MAX_VALUE - 1;

  final Subject subject;
  final Storage storage;
  final Sluice client;

  /** The jobs that {@link #owner} runs, in the order of their claims. */
  final List<ClaimedJob> running = new ArrayList<>();

  Owner owner;
  private final Map<Long, String> jobNames = new HashMap<>();
  private final Map<String, Long> jobIds = new HashMap<>();
  private final Map<Long, String> batchNames = new HashMap<>();
  private final Map<String, Long> batchIds = new HashMap<>();

  Replay(Subject subject) {
    this.subject = subject;
    storage = subject.storage();
    client = subject.builder().keyring(Keyring.of("k", new byte[32])).build();
    owner = new Owner(storage, RandomOperations.HANDLED);
  }

  /** Does the operation, lets a worker's tick follow, and returns all that can then be seen. */
  Map<String, String> play(Operation operation) {
    Object result;
    try {
      result = operation.call().apply(this);
    } catch (IllegalArgumentException | NoSuchElementException refusal) {
      result = refusal.getClass().getSimpleName();
    }
    get(storage.upkeep().tick());
    Map<String, String> view = look();
    view.put("its result", show(result));
    return view;
  }

  long jobId(int number) {
    return jobIds.getOrDefault("j" + number, UNKNOWN);
  }

  long batchId(String name) {
    return batchIds.getOrDefault(name, UNKNOWN);
  }

  /** Claims as a worker does: again and again, until it has enough or nothing more can be had. */
  List<ClaimedJob> claim(int wanted) {
    List<ClaimedJob> taken = new ArrayList<>();
    Object before = null;
    while (taken.size() < wanted) {
      Claims.Claimed claimed = owner.claimOnce(wanted - taken.size());
      taken.addAll(claimed.jobs());
      claimed.stale().forEach(this::rekey);
      List<Object> now =
          List.of(taken.size(), claimed.stale(), claimed.blocked(), owner.laneHeads().lanes());
      if (now.equals(before)) {
        break;
      }
      before = now;
    }
    running.addAll(taken);
    return taken;
  }

  /** Fires each stored schedule that needs a look, by name, and returns the names. */
  List<String> fireSchedules() {
    Schedules schedules = storage.schedules("");
    List<Schedules.Due> all = new ArrayList<>(get(schedules.take(10, Duration.ZERO)).due());
    all.sort(Comparator.comparing(Schedules.Due::name));
    for (Schedules.Due due : all) {
      Instant next = Schedule.parse(due.schedule()).next(due.lastTick()).orElseThrow();
      Schedules.Tick tick =
          new Schedules.Tick(due, due.lastTick(), next, due.runRequested(), due.options(), null);
      get(schedules.fire(List.of(tick)));
      look();
    }
    return all.stream().map(Schedules.Due::name).toList();
  }

  private void rekey(Claims.Stale job) {
    JobType<Task> type = RandomOperations.type(job.type());
    JobValues values = JobValues.of(((Engine) client).codec(), type, job.args());
    Task args = JsonMapper.shared().readValue(values.openArgs(job.args()), Task.class);
    owner.rekey(job.id(), LimitKeys.startLimits(type, args, ""));
  }

  private Map<String, String> look() {
    List<JobInfo> jobs = all(client.jobs().list(JobFilter.all()));
    List<BatchInfo> batches = all(client.batches().list(Long.MAX_VALUE));
    for (BatchInfo batch : batches) {
      batchNames.put(batch.id(), batch.description());
      batchIds.put(batch.description(), batch.id());
    }
    for (int i = jobs.size() - 1; i >= 0; i--) {
      christen(jobs.get(i));
    }
    Map<String, String> view = new TreeMap<>();
    jobs.forEach(job -> view.put(name(job.id()), describe(job)));
    batches.forEach(batch -> view.put(batch.description(), describe(batch)));
    all(client.monitor().limits(100)).forEach(key -> view.put(key.key(), describe(key)));
    all(client.crons().list()).forEach(entry -> view.put(entry.name(), describe(entry)));
    Monitor.Counts counts = get(client.monitor().counts());
    view.put("counts by state", Stream.of(JobState.values()).map(counts::of).toList().toString());
    return view;
  }

  /** A callback that fires again has the same arguments, so its name gets a mark. */
  private void christen(JobInfo job) {
    if (!jobNames.containsKey(job.id())) {
      String name = "j" + job.args(Task.class).number();
      while (jobIds.putIfAbsent(name, job.id()) != null) {
        name += "'";
      }
      jobNames.put(job.id(), name);
    }
  }

  private String name(long id) {
    return jobNames.getOrDefault(id, "an unseen job");
  }

  private String describe(JobInfo job) {
    boolean waiting = !job.state().isFinished() && job.state() != JobState.RUNNING;
    return fields(
        job.state(),
        job.type() + " in " + job.queue() + "/" + job.priority(),
        job.labels(),
        job.argsJson().equals("{}") ? "erased" : job.args(Task.class),
        job.argsHidden() ? "hidden" : "",
        "due " + hours(job.runAt()),
        job.attempts() + " attempts",
        job.attempts() == 0
            ? List.of()
            : all(
                client
                    .jobs()
                    .attempts(job.id())
                    .map(attempt -> fields(attempt.attempt(), attempt.outcome(), attempt.error()))),
        job.error(),
        job.resultJson(),
        job.progress().map(progress -> progress.done() + " of " + progress.total()),
        job.batchId().isPresent() ? batchNames.get(job.batchId().getAsLong()) : "",
        job.step(),
        job.dependsOn(),
        all(
            client
                .jobs()
                .journal(job.id())
                .map(entry -> fields(entry, entry.value(Object.class), entry.error()))),
        waiting ? all(client.jobs().why(job.id()).map(this::describe)) : "");
  }

  private String describe(WaitReason reason) {
    return fields(
        reason.kind(),
        reason.kind() == WaitReason.Kind.BATCH_PAUSED
            ? batchNames.get(Long.valueOf(reason.subject()))
            : reason.subject(),
        sortedNames(reason.jobIds()),
        reason.until().map(Replay::hours));
  }

  private static String describe(BatchInfo batch) {
    return fields(
        batch.total() + " jobs",
        batch.succeeded() + " succeeded",
        batch.discarded() + " discarded",
        batch.cancelled() + " cancelled",
        batch.propertiesJson(),
        batch.paused() ? "paused" : "",
        batch.sealedAt().map(time -> "sealed"),
        batch.finishedAt().map(time -> "finished"));
  }

  private String describe(CronInfo entry) {
    return fields(
        entry.schedule(),
        entry.enabled() ? "on" : "off",
        entry.nextRun(),
        entry.lastJobId().stream().mapToObj(this::name).toList(),
        entry.storedJob());
  }

  private String describe(LimitInfo key) {
    return fields(
        key.taken() + " taken",
        sortedNames(key.holders()),
        key.waiting() + " waiting",
        key.waiters().stream().map(this::name).toList());
  }

  private List<String> sortedNames(List<Long> ids) {
    return ids.stream().map(this::name).sorted().toList();
  }

  private String show(Object result) {
    if (result instanceof Collection<?> results) {
      return results.stream().map(this::show).toList().toString();
    } else if (result instanceof JobInfo job) {
      return name(job.id());
    } else if (result instanceof BatchInfo batch) {
      return batch.description() + " of " + batch.total();
    } else if (result instanceof ClaimedJob job) {
      return fields(
          name(job.id()),
          "attempt " + job.attempt() + " from " + job.attemptBase(),
          job.interrupted() ? "interrupted" : "",
          Optional.ofNullable(job.checkpoint()),
          Optional.ofNullable(job.batchEvent()));
    } else if (result instanceof EnqueueResult enqueued) {
      return enqueued
          .refusal()
          .map(refusal -> "refused by " + refusal.limit().orElseThrow())
          .orElseGet(() -> (enqueued.replaced() ? "replaced " : "") + name(enqueued.id()));
    }
    return String.valueOf(result);
  }

  private static String hours(Instant time) {
    return Math.round(Duration.between(Instant.now(), time).toMinutes() / 60.0) + "h";
  }

  /** Joins the values, and leaves out the empty ones. */
  private static String fields(Object... values) {
    List<String> shown = new ArrayList<>();
    for (Object value : values) {
      shown.add(
          value instanceof Optional<?> maybe
              ? maybe.map(String::valueOf).orElse("")
              : String.valueOf(value));
    }
    shown.removeIf(text -> text.isEmpty() || text.equals("[]"));
    return String.join(", ", shown);
  }

  @Override
  public void close() {
    client.close();
  }
}
