package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/** What a handler reports while it runs never makes its own transaction fail to serialize. */
class StrictIsolationTest extends OnPostgres {
  private static final JobType<Integer> ONCE = TASK.maxAttempts(1);

  private final PostgresStore store = store();
  private Sluice sluice;

  @ParameterizedTest
  @ValueSource(strings = {"repeatable read", "serializable"})
  void progressThenCompletion(String level) {
    long id =
        run(
            ONCE,
            job ->
                at(
                    level,
                    job.progress(1, 3).then(job.progress(2, 3)).then(job.completeInTransaction())));

    assertThat(attempts(id)).containsExactly("succeeded");
    assertThat(progress(id)).isEqualTo("2 of 3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"repeatable read", "serializable"})
  void aCheckpointOutsideTheTransactionThenCompletion(String level) {
    long id =
        run(ONCE, job -> at(level, outside(job.checkpoint(7)).then(job.completeInTransaction())));

    assertThat(attempts(id)).containsExactly("succeeded");
  }

  @ParameterizedTest
  @ValueSource(strings = {"repeatable read", "serializable"})
  void progressThenACheckpointThatTheNextAttemptResumesFrom(String level) {
    List<Integer> resumed = new CopyOnWriteArrayList<>();
    Mono<Void> failure = Mono.error(new IllegalStateException("later"));

    long id =
        run(
            TASK.maxAttempts(2).backoff(Backoff.fixed(Duration.ZERO)),
            job -> {
              job.lastCheckpoint(Integer.class).ifPresent(resumed::add);
              return job.attempt() > 1
                  ? Mono.empty()
                  : at(level, job.progress(1, 3).then(job.checkpoint(1)))
                      .then(at(level, job.progress(2, 3).then(job.checkpoint(2))))
                      .then(at(level, job.checkpoint(3).then(failure)));
            });

    assertThat(resumed).containsExactly(2);
    assertThat(progress(id)).isEqualTo("2 of 3");
  }

  @Test
  void progressShowsWhileATransactionHoldsACheckpoint() {
    List<String> seen = new CopyOnWriteArrayList<>();

    long id =
        run(
            ONCE,
            job ->
                at(
                    "repeatable read",
                    job.checkpoint(1)
                        .then(job.progress(1, 3))
                        .then(outside(sluice.jobs().find(job.id())))
                        .doOnNext(found -> seen.add(describe(found)))
                        .then()));

    assertThat(seen).containsExactly("1 of 3");
    assertThat(progress(id)).isEqualTo("1 of 3");
  }

  @Test
  void cleanUpFilesTheProgressOfAJobWhoseProcessDiedJustAfterItsCommit() {
    long id = run(ONCE, job -> Mono.empty());
    sql.execute(
        in("insert into s.saved (job_id, kind, progress) values (?, 'progress', '{2,3}')"), id);

    get(sluice.jobs().cleanUp(Duration.ofDays(1)));

    assertThat(sql.number(in("select count(*) from s.saved"))).isZero();
    assertThat(progress(id)).isEqualTo("2 of 3");
  }

  @Test
  void aCancelSinceTheSnapshotWinsAndTheHandlersWritesRollBack() {
    sluice =
        engine(
            store,
            settings ->
                settings.handle(
                    TASK,
                    job ->
                        at(
                            "repeatable read",
                            job.enqueue(TASK.with(2).queue("elsewhere"))
                                .then(outside(sluice.jobs().cancel(JobFilter.ids(job.id()))))
                                .then(job.completeInTransaction()))));
    long id = enqueue(sluice, TASK.with(1));

    work(sluice, "default");

    untilState(id, "cancelled");
    assertThat(count("ready")).isZero();
  }

  private long run(JobType<Integer> type, Function<RunningJob<Integer>, Mono<Void>> handler) {
    sluice = engine(store, settings -> settings.handle(type, handler));
    long id = enqueue(sluice, type.with(1));
    Working working = work(sluice, "*");
    until(() -> working.succeeded().contains(id) || count("discarded") == 1);
    assertThat(sql.text(in("select state || coalesce(': ' || error, '') from s.jobs")))
        .startsWith("succeeded");
    assertThat(sql.number(in("select count(*) from s.saved"))).isZero();
    return id;
  }

  /** The transaction has its snapshot before the work starts. */
  private Mono<Void> at(String level, Mono<Void> work) {
    return store.inTransaction(
        open ->
            execute(open, "set transaction isolation level " + level + "; select 1").then(work));
  }

  private static <T> Mono<T> outside(Mono<T> call) {
    return call.contextWrite(context -> Context.empty());
  }

  private String progress(long id) {
    return describe(get(sluice.jobs().find(id)));
  }

  private static String describe(JobInfo job) {
    return job.progress().map(found -> found.done() + " of " + found.total()).orElse("none");
  }
}
