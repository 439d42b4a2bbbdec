package dev.sluice.benchmarks.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.benchmarks.chaos.Entry.Event;
import dev.sluice.benchmarks.chaos.Stored.Row;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Shows that each check can fail. Here a job's id is its number. */
class CheckerTest {
  private static final long SECOND = 1_800_000_000;

  private final List<Entry> ledger = new ArrayList<>();
  private final List<Row> jobs = new ArrayList<>();
  private final Set<Run> interrupted = new HashSet<>();
  private final List<Long> effects = new ArrayList<>();
  private long slots;

  @BeforeEach
  void tick() {
    succeed(Kind.TICK, SECOND, 1);
    succeed(Kind.STORED_TICK, Kind.STORED_TICKS + SECOND, 1);
  }

  @Test
  void anAcceptedJobMustBeStoredButOneWhoseEnqueueFailedNeedNotBe() {
    note(Event.UNSURE, Kind.PLAIN, 1, 0);
    note(Event.UNSURE, Kind.PLAIN, 2, 0);
    succeed(Kind.PLAIN, 2, 1);
    expect();
    note(Event.ACCEPTED, Kind.PLAIN, 3, 0);
    expect(Promise.NOTHING_LOST);
  }

  @Test
  void aSuccessWhoseHandlerNeverRanIsALostJob() {
    jobs.add(new Row(1, Kind.PLAIN, 1, JobState.SUCCEEDED, 1));
    expect(Promise.NOTHING_LOST);
  }

  @Test
  void aJobMayNotBeStoredTwice() {
    succeed(Kind.PLAIN, 1, 1);
    jobs.add(new Row(2, Kind.PLAIN, 1, JobState.SUCCEEDED, 1));
    note(Event.STARTED, Kind.PLAIN, 2, 1);
    expect(Promise.ENQUEUED_ONCE);
  }

  @Test
  void aRolledBackJobMayNotRun() {
    note(Event.ROLLED_BACK, Kind.PLAIN, 1, 0);
    expect();
    succeed(Kind.PLAIN, 1, 1);
    expect(Promise.ROLLBACKS);
  }

  @Test
  void anEffectMayBeNeitherMissingNorRepeated() {
    succeed(Kind.EFFECT, 1, 1);
    expect(Promise.EFFECTS);
    effects.add(1L);
    expect();
    effects.add(1L);
    expect(Promise.EFFECTS);
  }

  @Test
  void aRepeatNeedsARecordedReasonAndAnAttemptOfItsOwn() {
    succeed(Kind.PLAIN, 1, 2);
    expect(Promise.REPEATS);
    interrupted.add(new Run(1, 1));
    expect();
    note(Event.STARTED, Kind.PLAIN, 1, 2);
    expect(Promise.REPEATS);
  }

  @Test
  void anOwnerThatLostItsJobMayNotEmitASuccess() {
    interrupted.add(new Run(1, 1));
    succeed(Kind.PLAIN, 1, 2);
    note(Event.SUCCEEDED, Kind.PLAIN, 1, 2);
    expect();
    note(Event.SUCCEEDED, Kind.PLAIN, 1, 1);
    expect(Promise.OUTCOMES);
  }

  @Test
  void neitherASlotNorAJobMayBeLeft() {
    slots = 1;
    expect(Promise.NOTHING_LEFT);
    slots = 0;
    jobs.add(new Row(1, Kind.PLAIN, 1, JobState.RUNNING, 1));
    expect(Promise.NOTHING_LEFT);
  }

  @Test
  void aLimitCountsLiveOwnersOnly() {
    succeed(Kind.LIMITED, 1, 1);
    note(Event.ENDED, Kind.LIMITED, 1, 1);
    succeed(Kind.LIMITED, 2, 1);
    succeed(Kind.LIMITED, 3, 1);
    expect();
    succeed(Kind.LIMITED, 4, 1);
    expect(Promise.LIMITS);
    interrupted.add(new Run(2, 1));
    expect();
  }

  @Test
  void anOrderedJobWaitsForTheLastAttemptOfTheOneBefore() {
    note(Event.ACCEPTED, Kind.ORDERED, 1, 0);
    note(Event.ACCEPTED, Kind.ORDERED, 2, 0);
    succeed(Kind.ORDERED, 1, 1);
    note(Event.ENDED, Kind.ORDERED, 1, 1);
    succeed(Kind.ORDERED, 2, 1);
    expect();
    note(Event.ACCEPTED, Kind.ORDERED, 3, 0);
    succeed(Kind.ORDERED, 3, 1);
    expect(Promise.ORDER);
  }

  @Test
  void anEncryptedJobMustGetItsOwnArguments() {
    succeed(Kind.ENCRYPTED, 1, 1);
    expect();
    jobs.add(new Row(2, Kind.ENCRYPTED, 3, JobState.SUCCEEDED, 1));
    note(Event.STARTED, Kind.ENCRYPTED, 2, 1);
    expect(Promise.ARGUMENTS);
  }

  @Test
  void aCallbackIsStoredIfAndOnlyIfItsBatchIs() {
    ledger.add(Entry.offer(Event.CALLBACK_OFFERED, Kind.CALLBACK, 2, 1));
    expect();
    succeed(Kind.PLAIN, 1, 1);
    expect(Promise.CALLBACKS);
    succeed(Kind.CALLBACK, 2, 1);
    expect();
  }

  @Test
  void noTickOfAStoredScheduleMayBeSkipped() {
    succeed(Kind.STORED_TICK, Kind.STORED_TICKS + SECOND + 2, 1);
    expect(Promise.TICKS);
  }

  @Test
  void noTickMayBeSkipped() {
    succeed(Kind.TICK, SECOND + 2, 1);
    expect(Promise.TICKS);
    succeed(Kind.TICK, SECOND + 1, 1);
    expect();
  }

  @Test
  void aDurableJobHasOneChildSeesItsSignalAndRepeatsNoRecordedStep() {
    succeed(Kind.DURABLE, 1, 1);
    effects.add(1L);
    expect(Promise.CHILDREN);
    succeed(Kind.CHILD, -1, 1);
    note(Event.SIGNALLED, Kind.DURABLE, 1, 0);
    expect(Promise.SIGNALS);
    note(Event.ANSWERS_SEEN, Kind.DURABLE, 1, 1);
    note(Event.STEP_WORKED, Kind.DURABLE, 1, 1);
    note(Event.STEP_RECORDED, Kind.DURABLE, 1, 1);
    note(Event.STARTED, Kind.DURABLE, 1, 1);
    expect();

    note(Event.STEP_WORKED, Kind.DURABLE, 1, 1);
    expect(Promise.STEPS);
  }

  private void succeed(Kind kind, long job, int attempt) {
    note(Event.STARTED, kind, job, attempt);
    jobs.add(new Row(job, kind, job, JobState.SUCCEEDED, attempt));
  }

  private void note(Event event, Kind kind, long job, int attempt) {
    ledger.add(new Entry(event, kind, job, job, attempt, 0));
  }

  private void expect(Promise... broken) {
    Checker checker = new Checker(ledger, new Stored(jobs, Set.of(), interrupted, effects, slots));
    assertThat(checker.breaches().keySet()).containsExactly(broken);
  }
}
