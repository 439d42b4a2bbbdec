package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Limit;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class EncryptionTest extends DurableFixture {
  private static final Keyring OLD = Keyring.of("old", key(1));
  private static final Keyring BOTH = Keyring.of("new", key(2)).and("old", key(1));
  private static final Keyring NEW = Keyring.of("new", key(2));
  private static final JobType<Task> SECRET = ONCE.encrypted();

  static byte[] key(int filler) {
    byte[] key = new byte[32];
    Arrays.fill(key, (byte) filler);
    return key;
  }

  private Sluice with(Keyring keys) {
    return engine(builder -> builder.keyring(keys));
  }

  private long enqueue(Keyring keys, Job<?> job) {
    return get(with(keys).enqueue(job)).id();
  }

  private List<Outcome.Kind> run(
      Keyring keys, JobType<Task> type, Function<RunningJob<Task>, Mono<?>> handler) {
    return kinds(builder -> builder.keyring(keys).handle(type, job -> withResult(job, handler)));
  }

  private List<Outcome.Kind> echo(Keyring keys, JobType<Task> type) {
    return run(keys, type, job -> work(job.args().key()));
  }

  @Test
  void onlyAnEngineWithTheKeyReadsArgumentsAndResults() {
    long id = enqueue(OLD, job(SECRET, "alice"));

    assertThat(echo(OLD, SECRET)).containsExactly(Outcome.Kind.SUCCEEDED);

    JobInfo job = get(with(OLD).await(id));
    assertThat(job.args(Task.class).key()).isEqualTo("alice");
    assertThat(job.result(String.class)).contains("alice");
    assertThat(job.argsHidden()).isTrue();
    assertThat(job.argsJson() + job.resultJson()).doesNotContain("alice");
    assertThatIllegalStateException()
        .isThrownBy(() -> find(id).result(String.class))
        .withMessageContaining("keyring");
  }

  @Test
  void checkpointsJournalsSignalsAndChildrenSurviveARotation() {
    JobType<Task> child = JobType.of("child", Task.class).encrypted();
    Function<RunningJob<Task>, Mono<?>> handler =
        job ->
            job.run("step", String.class, work("stepped"))
                .delayUntil(
                    step ->
                        job.lastCheckpoint(String.class).isPresent()
                            ? Mono.empty()
                            : job.checkpoint("saved"))
                .zipWhen(step -> job.awaitSignal("go", String.class, HOUR), String::concat)
                .zipWhen(both -> job.call("kid", job(child, "kid"), String.class), String::concat)
                .map(all -> all + job.lastCheckpoint(String.class).orElseThrow());
    long id = enqueue(OLD, job(SECRET, "alice").key("order-1"));
    run(OLD, SECRET, handler);

    JobFilter byKey = JobFilter.all().type("once").key("order-1");
    assertThat(get(with(BOTH).jobs().signal(byKey, "go", "signalled"))).isOne();
    run(BOTH, SECRET, handler);
    echo(BOTH, child);
    run(BOTH, SECRET, handler);

    Sluice reader = with(BOTH);
    assertThat(get(reader.await(id)).result(String.class)).contains("steppedsignalledkidsaved");
    assertThat(done).containsExactly("stepped", "kid");
    assertThat(all(reader.jobs().journal(id)))
        .allSatisfy(entry -> assertThat(entry.valueJson().orElseThrow()).contains("$encrypted"))
        .map(entry -> entry.value(String.class).orElseThrow())
        .containsExactly("stepped", "signalled", "kid");
  }

  @Test
  void anEngineWithNoKeysCanSendNoValueButTrue() {
    long id = enqueue(OLD, job(SECRET, "a"));

    assertThatIllegalArgumentException()
        .isThrownBy(() -> signal(id, "go", "private"))
        .withMessageContaining("is encrypted");
    assertThat(signal(id, "go", true)).isOne();

    run(OLD, SECRET, job -> job.awaitSignal("go", Boolean.class, HOUR));
    assertThat(get(with(OLD).await(id)).result(Boolean.class)).contains(true);
  }

  @Test
  void keysAreDigestsThatOutliveTheKeyThatWasFirstUsed() {
    JobType<Task> unique = SECRET.limit(Limit.unfinished(1).per(Task::key));
    long first = enqueue(OLD, job(unique, "alice").key("alice-1"));

    for (Keyring keys : List.of(BOTH, NEW)) {
      for (Job<Task> twin : List.of(job(unique, "alice"), job(unique, "bob").key("alice-1"))) {
        var refusal = get(with(keys).enqueue(twin)).refusal().orElseThrow();
        assertThat(refusal.blockingJobId()).hasValue(first);
        assertThat(refusal.reason()).doesNotContain("alice");
      }
    }
    assertThat(get(with(NEW).enqueue(job(unique, "bob"))).accepted()).isTrue();
  }

  @Test
  void anOrderAndALimitHoldAcrossARotation() {
    JobType<Task> type =
        SECRET.orderedBy(Task::key).limit(Limit.running(1).per(Task::number)).fairBy(Task::key);
    long first = enqueue(OLD, job(type, "alice"));
    long second = enqueue(BOTH, type.with(new Task("alice", 7)));
    start("*", builder -> builder.keyring(BOTH).handle(type, held::hold));
    held.awaitRunning(first);
    long limited = enqueue(NEW, job(type, "bob"));

    awaitState(BLOCKED, second, limited);
    assertThat(all(jobs.why(second).map(WaitReason::subject)))
        .singleElement()
        .asString()
        .matches("once:order/#\\p{XDigit}{32}");
    held.succeed(first);
    held.awaitRunning(second, limited);
  }

  @Test
  void aMissingOrWrongKeySpendsNoAttemptAndMeetsNoRule() {
    JobType<Task> strict = SECRET.rule(FailureRule.discardOn(RuntimeException.class));
    long id = enqueue(OLD, job(strict, "alice"));

    echo(NEW, strict);
    assertThat(error(id)).contains("a key is missing", "\"old\"");
    get(jobs.runNow(JobFilter.ids(id)));
    echo(Keyring.of("old", key(9)), strict);
    assertThat(error(id)).contains("another key of that id");
    get(jobs.runNow(JobFilter.ids(id)));
    runDue(ONCE, job -> work("ran with no keyring"));
    assertThat(state(id)).isEqualTo(SCHEDULED);
    assertThat(done).isEmpty();

    get(jobs.runNow(JobFilter.ids(id)));
    assertThat(run(BOTH, SECRET.maxAttempts(2), job -> Mono.error(new ArithmeticException())))
        .containsExactly(Outcome.Kind.FAILED);
  }

  @Test
  void argumentsThatWereAlteredOrCopiedAreRefused() {
    JobType<Task> other = OTHER.encrypted();
    long source = enqueue(OLD, job(SECRET, "alice"));
    echo(OLD, SECRET);
    done.clear();
    String own = find(source).argsJson();
    int middle = own.length() - 20;
    List<String> forgeries =
        List.of(
            own.substring(0, middle)
                + (own.charAt(middle) == 'A' ? 'B' : 'A')
                + own.substring(middle + 1),
            own.replace("old:", "odd:"),
            own.substring(0, middle) + "\"}",
            find(source).resultJson().orElseThrow(),
            find(enqueue(OLD, job(other, "alice"))).argsJson());
    JobType<JsonNode> raw = JobType.of("once", JsonNode.class);
    List<Long> ids =
        enqueueAll(forgeries.stream().map(JsonMapper.shared()::readTree).map(raw::with).toList());

    echo(OLD, SECRET);

    assertThat(done).isEmpty();
    assertThat(ids).allMatch(id -> state(id) == DISCARDED);
    assertThat(ids.subList(0, 3)).allMatch(id -> error(id).contains("has been altered"));
    assertThat(ids.subList(3, 5)).allMatch(id -> error(id).contains("copied from another"));
  }

  @Test
  void jobsFromBeforeAndAfterTheTypeWasEncryptedStillRun() {
    long before = enqueue(job(ONCE, "before"));
    echo(OLD, SECRET);
    long after = enqueue(OLD, job(SECRET, "after"));
    echo(OLD, ONCE);

    assertThat(done).containsExactly("before", "after");
    assertThat(List.of(before, after))
        .allSatisfy(id -> assertThat(find(id).resultJson().orElseThrow()).contains("$encrypted"));
  }

  @Test
  void aRenamedTypeDecryptsTheJobsOfItsOldName() {
    enqueue(OLD, job(SECRET, "alice"));

    echo(OLD, JobType.of("renamed", Task.class).formerly("once").encrypted());

    assertThat(done).containsExactly("alice");
  }

  @Test
  void oneCanTellWhetherAnOldKeyIsStillNeeded() {
    Sluice before = with(OLD);
    get(before.enqueueBatch(JobBatch.of(List.of(job(SECRET, "a"))).onDiscard(job(SECRET, "b"))));
    get(before.crons().put("nightly", "@daily", job(SECRET, "c")));
    Sluice after = with(BOTH);
    echo(BOTH, SECRET);
    assertThat(get(after.jobs().encryptionKeys()))
        .containsEntry("old", 3L)
        .containsEntry("new", 1L);

    get(after.crons().put("nightly", "@daily", job(SECRET, "c")));
    get(jobs.erase(JobFilter.all()));

    assertThat(get(after.jobs().encryptionKeys())).containsOnlyKeys("new");
  }

  @Test
  void aStoredScheduleFiresWithTheArgumentsThatItsHooksHaveSeen() {
    Interceptor hook =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return work("hook saw " + ((Task) job.args()).key()).thenReturn(job);
          }
        };
    get(with(OLD).crons().put("sealed", "@yearly", job(SECRET, "alice")));
    get(client.crons().put("plain", "@yearly", job(ONCE, "bob")));
    get(client.crons().runNow("sealed").then(client.crons().runNow("plain")));

    start(
        "*",
        builder ->
            builder.keyring(BOTH).intercept(hook).handle(SECRET, job -> work(job.args().key())));

    awaitCount(SUCCEEDED, 2);
    assertThat(done).containsExactlyInAnyOrder("hook saw alice", "hook saw bob", "alice", "bob");
    assertThat(all(jobs.list(JobFilter.all())))
        .allMatch(job -> job.argsJson().contains("$encrypted"));
  }

  @Test
  void chunksAndBlockingHandlersGetTheirArguments() {
    JobType<Task> chunked = OTHER.encrypted();
    get(with(OLD).enqueueAll(List.of(job(chunked, "a"), job(chunked, "b"), job(SECRET, "c"))));

    kinds(
        builder ->
            builder
                .keyring(OLD)
                .handleBlocking(SECRET, job -> done.add(job.args().key()))
                .handleChunks(
                    chunked,
                    2,
                    HOUR,
                    chunk ->
                        Mono.fromRunnable(() -> chunk.args().forEach(t -> done.add(t.key())))));

    assertThat(done).containsExactlyInAnyOrder("a", "b", "c");
  }

  @Test
  void whatWouldLeaveDataUnprotectedIsRefusedAtOnce() {
    assertThatIllegalStateException()
        .isThrownBy(() -> enqueue(job(SECRET, "a")))
        .withMessageContaining("Sluice.Builder.keyring");
    assertThatIllegalStateException()
        .isThrownBy(() -> subject.builder().handle(SECRET, held::hold).build())
        .withMessageContaining("Sluice.Builder.keyring");
    Limit<Task> shared = Limit.running(1).named("shared").per(Task::key);
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                subject
                    .builder()
                    .keyring(OLD)
                    .handle(SECRET.limit(shared), held::hold)
                    .handle(OTHER.limit(shared), held::hold)
                    .build())
        .withMessageContaining("encrypted");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Keyring.of("short", new byte[16]))
        .withMessageContaining("16 bytes");
    assertThatIllegalArgumentException().isThrownBy(() -> OLD.and("old", key(2)));
    assertThatIllegalArgumentException().isThrownBy(() -> OLD.and("a\":b", key(2)));
  }
}
