package dev.sluice.conformance;

import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.JournalEntry;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.core.type.TypeReference;

class JournalTest extends DurableFixture {
  @Test
  void aRetryGoesOnFromTheStepThatFailed() {
    long id = enqueue(plain());
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            job.run("value", Task.class, work("value").map(Task::of))
                .delayUntil(
                    task -> job.run("empty", String.class, work("empty").then(Mono.empty())))
                .delayUntil(task -> job.run("void", work("void")))
                .delayUntil(
                    task ->
                        job.run("flaky", work("flaky").filter(name -> job.attempt() > 1).single()))
                .map(Task::key);

    assertThat(runDue(PLAIN, handler)).containsExactly(Outcome.Kind.FAILED);
    assertThat(journal(id)).containsExactly("value done", "empty done", "void done");
    get(jobs.runNow(JobFilter.ids(id)));
    runDue(PLAIN, handler);

    assertThat(result(id)).isEqualTo("value");
    assertThat(done).containsExactly("value", "empty", "void", "flaky", "flaky");
    assertThat(all(jobs.journal(id).map(entry -> entry.valueJson().orElse("none"))))
        .containsExactly("{\"key\":\"value\",\"number\":0}", "none", "none", "none");
  }

  @Test
  void entriesAreFoundByNameAfterTheCodeHasChanged() {
    long id = enqueue(plain());
    TypeReference<List<Task>> tasks = new TypeReference<>() {};
    Mono<List<Task>> listing = work("list").map(name -> List.of(Task.of(name)));
    runDue(
        PLAIN,
        job ->
            job.run("removed", work("removed"))
                .then(job.run("list", tasks, listing))
                .then(job.sleep("nap", HOUR)));
    get(jobs.runNow(JobFilter.ids(id)));

    runDue(
        PLAIN,
        job ->
            job.run("added", work("added"))
                .then(job.run("list", tasks, listing))
                .map(list -> list.get(0).key()));

    assertThat(result(id)).isEqualTo("list");
    assertThat(done).containsExactly("removed", "list", "added");
  }

  @Test
  void aSleepHoldsNoLimitSpendsNoAttemptAndCannotBeCaught() {
    List<Long> ids = enqueueAll(many(2, ONE_AT_A_TIME, "a"));
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            job.sleep("nap", HOUR)
                .retry(3)
                .onErrorResume(error -> work("caught").then())
                .then(work("attempt " + job.attempt()));

    assertThat(runDue(ONE_AT_A_TIME, handler)).containsOnly(Outcome.Kind.SNOOZED).hasSize(2);
    long id = ids.get(0);
    JournalEntry nap = all(jobs.journal(id)).get(0);
    assertThat(nap.until()).contains(nap.startedAt().plus(HOUR)).contains(find(id).runAt());
    assertThat(waits(id))
        .singleElement()
        .returns(WaitReason.Kind.SLEEP, WaitReason::kind)
        .returns("nap", WaitReason::subject)
        .returns(nap.until(), WaitReason::until);

    assertThat(get(jobs.endSleep(id, "other"))).isFalse();
    assertThat(get(jobs.endSleep(id, "nap"))).isTrue();
    runDue(ONE_AT_A_TIME, handler);
    assertThat(done).containsExactly("attempt 1");
    assertThat(history(id)).containsExactly(Outcome.Kind.SUCCEEDED);
    assertThat(state(ids.get(1))).isEqualTo(SCHEDULED);
  }

  @Test
  void aSuspendedJobKeepsTheHeadOfItsOrder() {
    JobType<Task> ordered = JobType.of("ordered", Task.class).orderedBy(Task::key);
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            job.args().number() > 0
                ? work("next")
                : job.sleep("nap", HOUR).then(job.call("child", plain(), Void.class));
    long head = enqueueAll(many(2, ordered, "a")).get(0);
    runDue(ordered, handler);
    get(jobs.endSleep(head, "nap"));
    assertThat(runDue(ordered, handler)).containsExactly(Outcome.Kind.SNOOZED);

    enqueue(ordered.with(new Task("a", 2)));
    assertThat(runDue(ordered, handler)).isEmpty();
    drain("*", PLAIN);

    assertThat(runDue(ordered, handler)).hasSize(3).containsOnly(Outcome.Kind.SUCCEEDED);
  }

  @Test
  void aSleepEndsAtItsTime() {
    start(
        "*",
        builder ->
            builder.handle(
                PLAIN,
                job ->
                    job.sleepUntil("past", job.now().minus(HOUR))
                        .then(job.sleep("nap", Duration.ofMillis(60)))));

    JobInfo job = get(client.await(enqueue(plain())));

    assertThat(job.finishedAt().orElseThrow()).isAfter(job.enqueuedAt().plusMillis(60));
    assertThat(journal(job.id())).containsExactly("past done", "nap done");
  }

  @Test
  void runsInFlightFinishBeforeTheJobIsSuspended() {
    long id = enqueue(plain());
    Mono<Long> pause = Mono.delay(Duration.ofMillis(40));

    runDue(
        PLAIN,
        job ->
            Mono.when(
                job.sleep("nap", HOUR),
                job.run("slow", pause.then(work("slow"))).then(job.run("next", work("next")))));
    assertThat(journal(id)).containsExactly("nap waiting", "slow done", "next done");

    long other = enqueue(job(OTHER, "a"));
    runDue(
        OTHER,
        job ->
            job.run("first", work("first"))
                .then(
                    Mono.when(
                        job.run("guard", pause),
                        job.sleep("nap", HOUR),
                        subject.inTransaction(
                            job.run("joined", pause).then(Mono.delay(Duration.ofMillis(80)))))));
    assertThat(journal(other)).contains("nap waiting", "joined done");
  }

  @Test
  void aStepThatFinishedBesideOneThatFailedIsKept() {
    long id = enqueue(plain());

    runDue(
        PLAIN,
        job ->
            Mono.when(
                job.sleep("nap", HOUR),
                job.run("good", work("good")),
                job.run("bad", Mono.error(new ArithmeticException("boom")))));

    assertThat(error(id)).contains("boom");
    assertThat(journal(id)).contains("good done");
    assertThat(waits(id)).extracting(WaitReason::kind).containsExactly(WaitReason.Kind.SCHEDULED);
  }

  @Test
  void anEntryCommitsOrRollsBackWithItsTransaction() {
    long id = enqueue(plain());
    AtomicInteger tries = new AtomicInteger();
    Mono<Void> failOnce =
        Mono.defer(
            () ->
                tries.incrementAndGet() == 1
                    ? Mono.error(new ArithmeticException())
                    : Mono.empty());
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            subject
                .inTransaction(job.run("write", job.enqueue(job(OTHER, "a"))).then(failOnce))
                .retry(1)
                .then(job.awaitSignal("go", String.class, HOUR));

    runDue(PLAIN, handler);
    signal(id, "go", "went");
    runDue(PLAIN, handler);

    assertThat(result(id)).isEqualTo("went");
    assertThat(ids(JobFilter.all().type("other"))).hasSize(1);
  }

  @Test
  void anOwnerThatLostItsLeaseWritesNoEntry() {
    long id = enqueue(plain());
    Owner owner = new Owner(storage);
    Journals.Holder holder = new Journals.Holder(owner.id, id, owner.claimOne().claim());
    Journals journals = storage.journals();
    Journals.Run kept = new Journals.Run(holder, 1, "kept", "1", 0);
    assertThat(get(journals.record(List.of(kept, kept))))
        .allMatch(reply -> reply.status() == Journals.Status.HELD);
    owner.crash();
    new Owner(storage).claimOne();

    Journals.Run late = new Journals.Run(holder, 2, "late", null, 0);
    NewJob child = Owner.newJob("default", 0, StartLimits.NONE);
    Journals.Wait call =
        new Journals.Wait(holder, 3, "child", JournalEntry.Kind.CALL, null, null, child);
    assertThat(
            List.of(
                get(journals.record(List.of(late))).get(0),
                get(subject.inTransaction(journals.recordAlone(late))),
                get(journals.begin(List.of(call))).get(0),
                get(journals.open(List.of(holder))).get(0)))
        .allMatch(reply -> reply.status() == Journals.Status.LOST);
    assertThat(journal(id)).containsExactly("kept done");
    assertThat(ids(JobFilter.all())).containsExactly(id);
    Owner.crash(storage, find(id).processId().orElseThrow());
  }

  @Test
  void misuseFailsTheAttemptWithTheEntrysNameAndKeepsTheJournal() {
    Map<String, Function<RunningJob<Task>, Mono<?>>> faults = new LinkedHashMap<>();
    faults.put("\"first\" is used twice", job -> job.run("first", work("again")));
    faults.put(
        "\"joined\" is used twice",
        job -> subject.inTransaction(job.run("joined", Mono.empty())).repeat(1).then());
    faults.put(
        "Cannot store the value of entry \"nul\"",
        job -> job.run("nul", String.class, Mono.just("\0")));
    faults.put(
        "no room for entry \"big1\"",
        job ->
            Flux.range(0, 2)
                .concatMap(n -> job.run("big" + n, String.class, Mono.just("x".repeat(9_000_000))))
                .then());
    faults.put(
        "\"nap\" cannot wait inside a transaction",
        job -> subject.inTransaction(job.sleep("nap", HOUR)));
    faults.put(
        "\"nap\" cannot wait inside the work of a run",
        job -> job.run("outer", job.sleep("nap", HOUR)));
    List<String> messages = List.copyOf(faults.keySet());
    List<Long> ids = enqueueAll(many(faults.size(), ONCE, "a"));

    runDue(
        ONCE,
        job ->
            job.run("first", Mono.empty())
                .then(faults.get(messages.get(job.args().number())).apply(job))
                .onErrorResume(error -> work("caught").then(Mono.empty())));

    for (int i = 0; i < ids.size(); i++) {
      assertThat(error(ids.get(i))).contains(messages.get(i));
      assertThat(journal(ids.get(i))).contains("first done");
    }
    assertThat(done).isEmpty();
  }

  @Test
  void anEntryThatNoLongerFitsFailsTheAttemptAndSurvivesARetryByHand() {
    long id = enqueue(job(ONCE, "a"));
    Function<RunningJob<Task>, Mono<?>> first = job -> job.run("a", String.class, work("text"));
    runDue(ONCE, job -> first.apply(job).then(Mono.error(new ArithmeticException())));

    get(jobs.retry(JobFilter.ids(id)));
    runDue(ONCE, job -> job.run("a", Task.class, Mono.empty()));
    assertThat(error(id)).contains("entry \"a\"", "does not fit");
    get(jobs.retry(JobFilter.ids(id)));
    runDue(ONCE, job -> job.sleep("a", HOUR));
    assertThat(error(id)).contains("entry \"a\" as a run");
    get(jobs.retry(JobFilter.ids(id)));
    runDue(ONCE, first);

    assertThat(result(id)).isEqualTo("text");
    assertThat(done).hasSize(1);
  }

  @Test
  void aJournalTakesTenThousandEntries() {
    long id = enqueue(job(ONCE, "a"));

    runDue(
        ONCE,
        job ->
            Flux.range(0, 10_000)
                .flatMap(n -> job.run("step" + n, Mono.empty()), 1_000)
                .then(job.run("one more", work("one more"))));

    assertThat(error(id)).contains("no room for entry \"one more\"");
    assertThat(get(jobs.journal(id).count())).isEqualTo(10_000);
    assertThat(done).isEmpty();
  }

  @Test
  void aJobInAChunkMayRunAStepButNotWait() {
    List<Long> ids = enqueueAll(many(2, ONCE, "a"));

    kinds(
        builder ->
            builder.handleChunks(
                ONCE,
                2,
                HOUR,
                chunk ->
                    Flux.fromIterable(chunk.jobs())
                        .concatMap(
                            job ->
                                job.run("a", work("a"))
                                    .then(
                                        job.args().number() == 0
                                            ? job.sleep("nap", HOUR)
                                            : Mono.empty())
                                    .onErrorComplete())));

    assertThat(error(ids.get(0))).contains("cannot wait in a chunk");
    assertThat(state(ids.get(1))).isEqualTo(SUCCEEDED);
    assertThat(done).hasSize(2);
  }

  @Test
  void aJournalGoesWithItsJob() {
    List<Long> ids = enqueueAll(many(3, PLAIN, "a"));
    runDue(
        PLAIN,
        job ->
            job.run("a", work("a"))
                .then(job.args().number() == 0 ? job.sleep("nap", HOUR) : Mono.empty()));
    signal(ids.get(0), "unread", 1);

    get(jobs.delete(JobFilter.ids(ids.get(0), ids.get(1))));
    assertThat(journal(ids.get(2))).hasSize(1);
    get(jobs.cleanUp(Duration.ZERO));

    assertThat(ids).allMatch(id -> journal(id).isEmpty());
  }

  @Test
  void aTwinThatIsReplacedStartsAfresh() {
    JobType<Task> latest = type("latest", Limit.unfinished(1).replacing());
    Function<RunningJob<Task>, Mono<?>> handler =
        job -> job.run("a", work(job.args().key())).then(job.call("child", plain(), Void.class));
    long id = enqueue(job(latest, "old"));
    runDue(latest, handler);

    assertThat(enqueue(job(latest, "new"))).isEqualTo(id);
    runDue(latest, handler);

    assertThat(done).containsExactly("old", "new");
  }

  @Test
  void aBlockingHandlerIsSuspendedEvenIfItCatchesEverything() {
    long id = enqueue(plain());
    Consumer<Sluice.Builder> handlers =
        builder ->
            builder.handleBlocking(
                PLAIN,
                job -> {
                  Thread own = Thread.currentThread();
                  String charge =
                      job.run(
                          "charge",
                          String.class,
                          () -> own.equals(Thread.currentThread()) ? get(work("charge")) : "moved");
                  try {
                    job.result(charge + job.awaitSignal("go", String.class, HOUR).orElseThrow());
                  } catch (Exception failure) {
                    done.add("took it for a failure");
                  } catch (Throwable unwinding) {
                    assertThatThrownBy(() -> job.run("late", () -> done.add("late")));
                    assertThatThrownBy(() -> job.enqueue(job(OTHER, "a")));
                  }
                });

    assertThat(kinds(handlers)).containsExactly(Outcome.Kind.SNOOZED);
    signal(id, "go", " went");
    kinds(handlers);

    assertThat(result(id)).isEqualTo("charge went");
    assertThat(done).containsExactly("charge");
    assertThat(ids(JobFilter.all())).containsExactly(id);
  }

  @Test
  void aBlockingStepMayFailAndBeTriedAgain() {
    long id = enqueue(plain());

    kinds(
        builder ->
            builder.handleBlocking(
                PLAIN,
                job -> {
                  try {
                    job.run(
                        "a",
                        () -> {
                          throw new IOException("boom");
                        });
                  } catch (IOException expected) {
                    job.run("a", () -> done.add("a"));
                  }
                  job.reactive().sleep("nap", HOUR).block();
                }));

    assertThat(journal(id)).containsExactly("a done", "nap waiting");
    assertThat(find(id).attempts()).isZero();
  }
}
