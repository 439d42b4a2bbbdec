package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.LimitInfo;
import dev.sluice.Outcome.Kind;
import dev.sluice.Pauses;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.Verdict;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/**
 * Random enqueues, claims, outcomes, cancels, pauses and crashes, with no sweep to cover for a lost
 * wake. After each step the store must agree with a ledger that the test keeps for itself.
 */
@Tag("slow")
class LimitsPropertyTest extends OnEveryStore {
  private static final int VERSION = 7;
  private static final int STEPS = 250;
  private static final Map<String, Integer> MAX = Map.of("a", 1, "b", 1, "c", 2, "all", 3);
  private static final List<String> QUEUES = List.of("x", "y");
  private static final List<Kind> ENDINGS =
      List.of(
          Kind.SUCCEEDED, Kind.SUCCEEDED, Kind.FAILED, Kind.DISCARDED, Kind.SNOOZED, Kind.RELEASED);
  private static final Comparator<JobInfo> IN_LINE =
      Comparator.comparingInt(JobInfo::priority)
          .thenComparing(JobInfo::runAt)
          .thenComparingLong(JobInfo::id);

  private final Map<Long, List<String>> keys = new HashMap<>();
  private final Map<Long, Held> running = new TreeMap<>();
  private final Map<Long, Integer> crashes = new HashMap<>();
  private final List<Owner> owners = new ArrayList<>();
  private Random random;
  private int starts;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void noLimitIsExceededNoSlotLeaksNoWakeIsLostAndLinesKeepTheirOrder(long seed) {
    random = new Random(seed);
    owners.addAll(List.of(newOwner(), newOwner()));
    for (int step = 0; step < STEPS; step++) {
      act();
      checkSlots();
      if (random.nextInt(3) == 0) {
        claimAllThatMayStart();
      }
    }

    QUEUES.forEach(queue -> get(client.pauses().resume(Pauses.Scope.QUEUE, queue)));
    get(jobs.resume(JobFilter.all()));
    for (claimAllThatMayStart(); !running.isEmpty(); claimAllThatMayStart()) {
      List.copyOf(running.keySet()).forEach(id -> end(id, Kind.SUCCEEDED));
    }
    assertThat(ids(JobFilter.all().state(SCHEDULED, READY, BLOCKED, PAUSED, RUNNING))).isEmpty();
    assertThat(all(client.monitor().limits(10))).isEmpty();
    assertThat(starts).isGreaterThan(STEPS / 5);
  }

  private Owner newOwner() {
    return new Owner(storage, HOUR, null, VERSION);
  }

  private <T> T anyOf(Collection<T> values) {
    return List.copyOf(values).get(random.nextInt(values.size()));
  }

  private void act() {
    int dice = random.nextInt(100);
    if (dice < 28 || keys.isEmpty()) {
      enqueueAny();
    } else if (dice < 62 && !running.isEmpty()) {
      end(anyOf(running.keySet()), anyOf(ENDINGS));
    } else if (dice < 72) {
      claim(1 + random.nextInt(3));
    } else if (dice < 90) {
      List<Function<JobFilter, Mono<Long>>> actions =
          List.of(jobs::cancel, jobs::delete, jobs::pause, jobs::resume, jobs::retry);
      List<Long> recent =
          keys.keySet().stream().sorted(Comparator.reverseOrder()).limit(12).toList();
      get(anyOf(actions).apply(JobFilter.ids(anyOf(recent), anyOf(recent))));
    } else if (dice < 93) {
      get(client.pauses().pause(Pauses.Scope.QUEUE, anyOf(QUEUES)));
    } else if (dice < 98) {
      QUEUES.forEach(queue -> get(client.pauses().resume(Pauses.Scope.QUEUE, queue)));
    } else {
      Owner dying = owners.remove(0);
      owners.add(newOwner());
      dying.crash().forEach(job -> crashes.merge(job.id(), 1, Integer::sum));
      running.values().removeIf(held -> held.owner.id == dying.id);
    }
  }

  private void enqueueAny() {
    List<String> chosen = new ArrayList<>(List.of("a", "b", "c", "all"));
    Collections.shuffle(chosen, random);
    List<String> own = List.copyOf(chosen.subList(0, 1 + random.nextInt(2)));

    NewJob job = Owner.newJob(anyOf(QUEUES), random.nextInt(5) == 0 ? -1 : 0, limits(own));
    keys.put(get(storage.enqueues().insert(List.of(job))).get(0).id(), own);
  }

  private static StartLimits limits(List<String> keys) {
    return new StartLimits(
        VERSION, keys.stream().map(key -> new StartLimits.Slot(key, MAX.get(key), null)).toList());
  }

  private void end(long id, Kind kind) {
    Held held = running.remove(id);
    assertThat(held.owner.finish(held.job, kind)).isInstanceOf(Verdict.Written.class);
  }

  /** Returns whether the claim changed anything. */
  private boolean claim(int max) {
    Owner owner = anyOf(owners);
    Claims.Claimed claimed = owner.claimOnce(max);
    assertThat(claimed.jobs()).hasSizeLessThanOrEqualTo(max);
    claimed.stale().forEach(job -> owner.rekey(job.id(), limits(keys.get(job.id()))));
    for (ClaimedJob job : claimed.jobs()) {
      assertThat(running.put(job.id(), new Held(owner, job))).isNull();
      starts++;
    }
    if (!claimed.jobs().isEmpty()) {
      List<JobInfo> waiting = waiting();
      claimed.jobs().forEach(job -> checkOrder(find(job.id()), waiting));
      checkSlots();
    }
    return !claimed.jobs().isEmpty() || !claimed.blocked().isEmpty();
  }

  private void claimAllThatMayStart() {
    int claims = 0;
    while (claim(10) || !ids(JobFilter.all().state(READY)).isEmpty()) {
      assertThat(++claims).as("claims before the ready jobs ran out").isLessThan(200);
    }
    for (JobInfo job : waiting()) {
      assertThat(keys.get(job.id()))
          .as("the keys of job %d, which is %s", job.id(), job.state())
          .anyMatch(key -> holders(key).size() == MAX.get(key));
    }
  }

  private List<JobInfo> waiting() {
    return all(jobs.list(JobFilter.all().state(READY, BLOCKED)));
  }

  /**
   * A job that needs no key but those of the one that started could have started in its place,
   * unless it is a suspect, which only a claim of its own takes.
   */
  private void checkOrder(JobInfo started, List<JobInfo> waiting) {
    assertThat(waiting)
        .filteredOn(job -> keys.get(started.id()).containsAll(keys.get(job.id())))
        .filteredOn(job -> crashes.getOrDefault(job.id(), 0) < Claims.SUSPECT_CRASHES)
        .filteredOn(job -> IN_LINE.compare(job, started) < 0)
        .extracting(JobInfo::id)
        .as("jobs that job %d overtook", started.id())
        .isEmpty();
  }

  private void checkSlots() {
    Map<String, List<Long>> stored =
        get(client.monitor().limits(10).collectMap(LimitInfo::key, LimitInfo::holders));
    MAX.forEach(
        (key, max) -> {
          assertThat(holders(key)).as("jobs running under %s", key).hasSizeLessThanOrEqualTo(max);
          assertThat(stored.getOrDefault(key, List.of()))
              .as("slots of %s", key)
              .containsExactlyInAnyOrderElementsOf(holders(key));
        });
  }

  private List<Long> holders(String key) {
    return running.keySet().stream().filter(id -> keys.get(id).contains(key)).toList();
  }

  private record Held(Owner owner, ClaimedJob job) {}
}
