package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Retention;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A type's retention covers the endings that no worker writes. */
class TypeRetentionTest extends OnEveryStore {
  private static final JobType<Task> KEPT = PLAIN.retention(Retention.keep(HOUR));
  private static final JobType<Task> FLEETING = PLAIN.retention(Retention.none());

  enum Fate {
    CANCELLED,
    DISCARDED,
    FUSED,
    CASCADED,
    CRASHED,
    CANCELLED_AND_RESCUED
  }

  @ParameterizedTest
  @EnumSource(Fate.class)
  void theWorkersCopyKeepsAJobThatWasEnqueuedWithoutIt(Fate fate) {
    long id = end(fate, PLAIN, KEPT);

    assertThat(remainsAfter(Retention.none(), id)).isTrue();
  }

  @ParameterizedTest
  @EnumSource(Fate.class)
  void theEnqueuersCopyKeepsAJobWhenNoWorkerHasARetentionForIt(Fate fate) {
    long id = end(fate, KEPT, PLAIN);

    assertThat(remainsAfter(Retention.none(), id)).isTrue();
  }

  @ParameterizedTest
  @EnumSource(Fate.class)
  void aShorterRetentionRemovesAndTheWorkersCopyWins(Fate fate) {
    long id = end(fate, KEPT, FLEETING);

    assertThat(remainsAfter(Retention.keep(HOUR), id)).isFalse();
  }

  @Test
  void aJobThatEndedBeforeTheTypesFirstWorkerIsKept() {
    long id = enqueue(plain());
    get(jobs.cancel(JobFilter.all()));
    drain("*", KEPT);

    assertThat(remainsAfter(Retention.none(), id)).isTrue();
  }

  @Test
  void jobsThatEndedBeforeTheTypesFirstWorkerAreRemovedHoweverYoungAndMany() {
    enqueueAll(many(2100, PLAIN, "a"));
    get(jobs.cancel(JobFilter.all()));
    drain("*", FLEETING);

    assertThat(get(storage.upkeep().cleanUp(Retention.keep(HOUR), false))).isEqualTo(2100);
  }

  @Test
  void aDeployThatDropsTheRetentionBringsTheGlobalOneBack() {
    drain("*", FLEETING);
    long id = end(Fate.CANCELLED, PLAIN, PLAIN);

    assertThat(remainsAfter(Retention.keep(HOUR), id)).isTrue();
    assertThat(remainsAfter(Retention.none(), id)).isFalse();
  }

  @Test
  @Tag("slow")
  void theJobOfARemovedCronEntryIsKept() {
    Duration lease = Duration.ofSeconds(1);
    List<CronRecords.Declaration> entry =
        List.of(new CronRecords.Declaration("old", "@daily", "", true));
    get(storage.crons().declare(entry));
    get(client.crons().runNow("old"));
    get(storage.crons().runRequested("old", Owner.newJob("default", 0, StartLimits.NONE)));
    long id = ids(JobFilter.all()).get(0);
    Owner oldNode = new Owner(storage, lease, List.of("old"), 0);
    get(storage.crons().declare(entry));
    Owner newNode = new Owner(storage, lease, List.of(), 0);
    new Owner(storage, List.of(KEPT)).crash();
    oldNode.crash();
    eventually(
        () -> {
          newNode.renew();
          get(storage.crons().retire());
          assertThat(state(id)).isEqualTo(CANCELLED);
        });

    assertThat(remainsAfter(Retention.none(), id)).isTrue();
  }

  @Test
  void eachEnvironmentGoesByItsOwnWorkersCopy() {
    long live = enqueue(plain().queue("live-default").after(HOUR));
    long staging = enqueue(plain().queue("staging-default").after(HOUR));
    drain("*", builder -> builder.queuePrefix("live-").handle(KEPT, held::hold));
    drain("*", builder -> builder.queuePrefix("staging-").handle(FLEETING, held::hold));

    get(jobs.cancel(JobFilter.all()));

    assertThat(remainsAfter(Retention.keep(HOUR), live)).isTrue();
    assertThat(remainsAfter(Retention.keep(HOUR), staging)).isFalse();
  }

  private boolean remainsAfter(Retention global, long id) {
    get(storage.upkeep().cleanUp(global, false));
    return get(jobs.find(id)) != null;
  }

  private long end(Fate fate, JobType<Task> enqueuers, JobType<Task> workers) {
    List<JobType<?>> handled = List.of(workers);
    Owner owner = new Owner(storage, handled);
    if (fate == Fate.CASCADED) {
      get(
          client.enqueueBatch(
              JobBatch.empty()
                  .step("parent", job(OTHER, "a"))
                  .step("child", job(enqueuers, "a"), "parent")));
    } else {
      enqueue(job(enqueuers, "a"));
    }
    long id = ids(JobFilter.all().type(PLAIN.name())).get(0);
    switch (fate) {
      case CANCELLED -> get(jobs.cancel(JobFilter.all()));
      case DISCARDED -> get(jobs.discard(JobFilter.all()));
      case CASCADED -> get(jobs.cancel(JobFilter.all().type(OTHER.name())));
      case FUSED -> {
        get(client.pauses().setFuse(PLAIN.name(), "broken"));
        owner.claimOnce(1);
      }
      case CRASHED -> {
        for (int crash = 0; crash < Claims.FATAL_CRASHES; crash++) {
          Owner doomed = new Owner(storage, handled);
          doomed.claimOne();
          doomed.crash();
        }
      }
      case CANCELLED_AND_RESCUED -> {
        owner.claimOne();
        get(jobs.cancel(JobFilter.all()));
        owner.crash();
      }
    }
    assertThat(state(id)).isIn(CANCELLED, DISCARDED);
    return id;
  }
}
