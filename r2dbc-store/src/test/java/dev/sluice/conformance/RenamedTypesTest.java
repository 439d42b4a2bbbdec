package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A type and its former names are one type. */
class RenamedTypesTest extends OnEveryStore {
  private static final JobType<Task> OLD = JobType.of("old", Task.class);
  private static final JobType<Task> BARE = JobType.of("new", Task.class);
  private static final JobType<Task> NEW = BARE.formerly("old");

  @Test
  void theHandlerRunsEveryNameInOneOrder() {
    JobType<Task> newest =
        JobType.of("newest", Task.class).orderedBy(Task::key).formerly("old").formerly("new");
    List<Long> ids =
        enqueueAll(
            List.of(
                job(OLD.orderedBy(Task::key), "a"),
                job(newest, "a"),
                job(NEW.orderedBy(Task::key), "a")));

    startHolding("*", newest.hideArgs());

    held.passInTurn(ids);
    assertThat(find(ids.get(0)).type()).isEqualTo("old");
    assertThat(find(ids.get(0)).argsHidden()).isTrue();
  }

  @Test
  void aWorkerOfEachNameKeepsToOneRunningLimit() {
    Limit<Task> single = Limit.running(1).per(Task::key);
    startHolding("*", OLD.limit(single));
    long first = enqueue(job(OLD.limit(single), "a"));
    held.awaitRunning(first);
    JobType<Task> renamed = BARE.limit(single).formerly("old");
    startHolding("*", renamed);

    long second = enqueue(job(renamed, "a"));

    awaitState(BLOCKED, second);
    held.passInTurn(List.of(first, second));
  }

  @Test
  void aJobOfTheOldNameRefusesATwinOfTheNew() {
    Limit<Task> unique = Limit.unfinished(1).per(Task::key);
    long first = enqueue(job(OLD.limit(unique), "a"));

    assertThat(offer(job(NEW.limit(unique), "a")).refusal().orElseThrow().blockingJobId())
        .hasValue(first);
  }

  @Test
  void aJobOfTheOldNameIsReplacedByOneOfTheNew() {
    Limit<Task> latest = Limit.waiting(1).per(Task::key).replacing();
    long twin = enqueue(OLD.limit(latest).with(new Task("a", 1)));

    assertThat(enqueue(NEW.limit(latest).with(new Task("a", 2)))).isEqualTo(twin);
    assertThat(enqueue(NEW.limit(latest).with(new Task("a", 3)))).isEqualTo(twin);

    assertThat(find(twin).type()).isEqualTo("new");
    assertThat(find(twin).args(Task.class).number()).isEqualTo(3);
  }

  @Test
  void aPauseFromBeforeTheRenameHoldsBothNamesUntilEitherIsResumed() {
    get(client.pauses().pause(Pauses.Scope.TYPE, "old"));
    List<Long> ids = enqueueAll(List.of(job(OLD, "a"), job(NEW, "a")));

    assertThat(drain("*", NEW)).isEmpty();
    assertThat(ids).allMatch(id -> state(id) == PAUSED);

    get(client.pauses().resume(Pauses.Scope.TYPE, "new"));
    assertThat(all(client.pauses().list())).isEmpty();
    assertThat(drain("*", NEW)).hasSameElementsAs(ids);
  }

  @Test
  void aFuseOfEitherNameHoldsForBoth() {
    drain("*", NEW);
    drain("*", OLD);
    get(client.pauses().setFuse("new", "broken"));
    long id = enqueue(job(OLD, "a"));

    assertThat(drain("*", NEW)).isEmpty();
    assertThat(state(id)).isEqualTo(DISCARDED);
  }

  @Test
  void aNameThatTheTypeNoLongerClaimsIsOnItsOwnAgain() {
    drain("*", NEW);
    drain("*", BARE);
    get(client.pauses().pause(Pauses.Scope.TYPE, "new"));
    long id = enqueue(job(OLD, "a"));

    assertThat(drain("*", OLD)).containsExactly(id);
  }

  @Test
  void aFormerNameCannotHaveAHandlerOfItsOwn() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> subject.builder().handle(OLD, job -> Mono.empty()).handle(NEW, held::hold))
        .withMessageContaining("\"old\" already has a handler");
    assertThatIllegalArgumentException().isThrownBy(() -> NEW.formerly("old"));
    assertThatIllegalArgumentException().isThrownBy(() -> NEW.formerly("new"));
  }
}
