package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Verdict;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A process that the test plays by hand, through the store's contract. */
final class Owner {
  static final String TYPE = "plain";
  static final QueueSet ALL_QUEUES = new QueueSet(List.of("*"), List.of());
  private static final AtomicLong IDS = new AtomicLong(1_000_000);

  final long id = IDS.incrementAndGet();
  private final Storage storage;
  private final Duration lease;
  private final @Nullable List<String> crons;
  private final Map<String, Integer> versions = new HashMap<>();
  private final List<JobType<?>> types;
  private final Map<Long, StartLimits> rekeyed = new HashMap<>();
  private long serial;

  Owner(Storage storage) {
    this(storage, Duration.ofHours(1), null, 0);
  }

  Owner(Storage storage, Duration lease, @Nullable List<String> crons, int limitsVersion) {
    this(storage, lease, crons, List.of(JobType.of(TYPE)));
    versions.put(TYPE, limitsVersion);
  }

  Owner(Storage storage, List<JobType<?>> types) {
    this(storage, Duration.ofHours(1), null, types);
  }

  private Owner(
      Storage storage, Duration lease, @Nullable List<String> crons, List<JobType<?>> types) {
    this.storage = storage;
    this.lease = lease;
    this.crons = crons;
    this.types = types;
    types.forEach(type -> versions.put(type.name(), LimitKeys.version(type)));
    get(storage.leases().register(report(id, crons, types), lease));
  }

  static NewJob newJob(String queue, int priority, StartLimits limits) {
    return new NewJob(
        TYPE,
        queue,
        priority,
        "{}",
        null,
        Duration.ZERO,
        false,
        List.of(),
        null,
        limits,
        List.of(),
        null);
  }

  static Ending ending(ClaimedJob job, Outcome.Kind kind) {
    String error = kind == Outcome.Kind.FAILED || kind == Outcome.Kind.DISCARDED ? "boom" : null;
    return new Ending(job.id(), job.claim(), kind, true, Duration.ZERO, error, null, null, null);
  }

  static List<JobRef> crash(Storage storage, long process) {
    get(storage.leases().leave(report(process, null, List.of()), false));
    return get(storage.leases().rescue());
  }

  private static Leases.Report report(
      long id, @Nullable List<String> crons, List<JobType<?>> types) {
    Map<String, Duration> keepFailed = new HashMap<>();
    for (JobType<?> type : types) {
      type.settings().retention().ifPresent(own -> keepFailed.put(type.name(), own.failed()));
    }
    return new Leases.Report(
        id,
        "host",
        1,
        "test",
        "",
        types.stream().map(JobType::name).toList(),
        types.stream().filter(type -> type.settings().hidesArgs()).map(JobType::name).toList(),
        keepFailed,
        Map.of(),
        List.of(ALL_QUEUES),
        List.of(),
        List.of(),
        crons,
        List.of());
  }

  List<JobRef> crash() {
    return crash(storage, id);
  }

  Leases.Renewal renew() {
    return get(storage.leases().renew(report(id, crons, types), lease));
  }

  Claims.LaneHeads laneHeads() {
    return get(storage.claims().laneHeads(ALL_QUEUES, versions.keySet()));
  }

  /** A request from the head of every lane, under a new serial. */
  Claims.Request request(int max) {
    List<List<Lane>> tiers =
        List.copyOf(
            laneHeads().lanes().stream()
                .filter(lane -> !lane.isEmpty())
                .collect(Collectors.groupingBy(Lane::priority, TreeMap::new, Collectors.toList()))
                .values());
    return new Claims.Request(
        id, ++serial, new Claims.Tiers(tiers, null), max, versions, Map.copyOf(rekeyed), List.of());
  }

  /** One claim, of a suspect if there is no other job. */
  Claims.Claimed claimOnce(int max) {
    Claims.Claimed claimed = get(storage.claims().claim(request(max)));
    rekeyed.clear();
    return claimed.jobs().isEmpty() && claimed.blocked().isEmpty() && claimed.stale().isEmpty()
        ? get(storage.claims().claimSuspect(request(max), ALL_QUEUES))
        : claimed;
  }

  /** Sends fresh limits for a stale job with the next claim. */
  void rekey(long job, StartLimits limits) {
    rekeyed.put(job, limits);
  }

  ClaimedJob claimOne() {
    List<ClaimedJob> taken = claimOnce(1).jobs();
    assertThat(taken).hasSize(1);
    return taken.get(0);
  }

  Verdict finish(ClaimedJob job, Outcome.Kind kind) {
    return get(storage.claims().finish(id, List.of(ending(job, kind)))).get(0);
  }
}
