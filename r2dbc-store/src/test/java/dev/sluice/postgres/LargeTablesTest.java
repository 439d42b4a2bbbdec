package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Jobs;
import dev.sluice.Limit;
import dev.sluice.Monitor;
import dev.sluice.QueueInfo;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Tables large enough that a full scan shows, with statistics taken while they were empty. */
@Tag("slow")
class LargeTablesTest extends OnPostgres {
  private static final int FINISHED = 120_000;
  private static final int WAITING = 90_000;

  private static final JobType<Integer> TIED =
      JobType.of("tied", Integer.class)
          .queue("few")
          .backoff(Backoff.fixed(Duration.ZERO))
          .limit(Limit.running(1))
          .limit(Limit.unfinished(1).per(number -> number));

  private Sluice sluice;

  @BeforeEach
  void planOnEmptyTables() {
    sluice =
        engine(
            storeAt(with(TestDatabase.url(), "application_name=" + schema)),
            settings ->
                unpolled(settings)
                    .handle(
                        TIED,
                        job ->
                            job.attempt() == 1
                                ? job.checkpoint(1).then(Mono.error(new IOException("first try")))
                                : job.progress(1, 1)));
    for (String table : List.of("job", "history")) {
      sql.execute(in("alter table s." + table + " set (autovacuum_enabled = off)"));
    }
    useEverything();
    get(sluice.jobs().cleanUp(Duration.ZERO));
    sql.execute(in("analyze s.job, s.history"));
  }

  @Test
  void claimsOutcomesActionsAndReadsTouchFewRows() {
    useEverything();
    fillHistory();
    fillQueue("many", WAITING);

    useEverything();

    // Sessions publish their statistics as they end.
    sql.execute(
        "select pg_terminate_backend(pid, 10000) from pg_stat_activity where application_name = ?",
        schema);
    String read =
        """
        select seq_tup_read + (select sum(idx_tup_read) from pg_stat_user_indexes i where i.relid = t.relid)
        from pg_stat_user_tables t where relid = ?::regclass
        """;
    assertThat(sql.number(read, in("s.history"))).isBetween(1L, FINISHED / 4L);
    // The worker reads the ready jobs once as it leaves, to find any that it owns.
    assertThat(sql.number(read, in("s.job"))).isBetween(1L, WAITING * 3L / 2);
  }

  @Test
  void smallFiguresAreExactBesideEstimatesOfLargeOnes() {
    long running = enqueue(sluice, TASK.with(0).queue("many"));
    HoldingHandler holder = new HoldingHandler();
    work(engine(settings -> settings.handle(TASK, holder::hold)), "many:1");
    holder.awaitStart(running);
    enqueue(sluice, TASK.with(0).after(NEVER).queue("many"));
    fillHistory();
    fillQueue("many", WAITING);
    fillQueue("some", 9_000);

    Monitor.Counts counts = get(sluice.monitor().counts());
    List<QueueInfo> queues = all(sluice.monitor().queues());

    assertThat(counts.of(JobState.SUCCEEDED)).isBetween(FINISHED * 7L / 10, FINISHED * 13L / 10);
    assertThat(counts.isEstimate(JobState.SUCCEEDED)).isTrue();
    assertThat(counts.of(JobState.DISCARDED)).isEqualTo(FINISHED / 1_000);
    assertThat(counts.isEstimate(JobState.DISCARDED)).isFalse();
    assertThat(counts.of(JobState.RUNNING)).isOne();
    assertThat(counts.of(JobState.SCHEDULED)).isOne();
    assertThat(queues).extracting(QueueInfo::name).containsExactly("many", "some");
    assertThat(queues.get(0).counts().of(JobState.READY))
        .isBetween(WAITING * 7L / 10, WAITING * 13L / 10);
    assertThat(queues.get(0).counts().isEstimate(JobState.READY)).isTrue();
    assertThat(queues.get(0).oldestReady()).isPresent();
    assertThat(queues.get(1).counts().of(JobState.READY)).isEqualTo(9_000);
    assertThat(queues.get(1).counts().isEstimate(JobState.READY)).isFalse();
    for (JobState rare : List.of(JobState.RUNNING, JobState.SCHEDULED)) {
      assertThat(get(sluice.jobs().page(JobFilter.all().state(rare), 50, Duration.ZERO)).jobs())
          .hasSize(1);
      assertThat(get(sluice.jobs().count(JobFilter.all().state(rare)))).isOne();
    }
    assertThat(get(sluice.jobs().count(JobFilter.all()))).isEqualTo(FINISHED + WAITING + 9_002);
  }

  @Test
  void aSearchThatRunsOutOfTimeSaysSoAndGoesOn() {
    long needle = enqueue(sluice, JobType.of("note", String.class).with("needle"));
    fillQueue("many", 3_000);
    JobFilter filter = JobFilter.all().containing("NEEDLE");

    JobPage first = get(sluice.jobs().page(filter, 10, Duration.ZERO));

    assertThat(first.cutShort()).isTrue();
    assertThat(first.jobs()).isEmpty();
    JobPage rest = get(sluice.jobs().page(filter.idBelow(first.next().orElseThrow()), 10, NEVER));
    assertThat(rest.jobs()).extracting(JobInfo::id).containsExactly(needle);
    assertThat(rest.next()).isEmpty();
  }

  @Test
  void severalNodesCleanUpInChunksWhileWorkGoesOn() {
    fillHistory();
    sql.execute(
        in(
            """
            create table s.chunks (size bigint);
            create function s.note() returns trigger language plpgsql as $$
            begin insert into s.chunks select count(*) from gone; return null; end $$;
            create trigger note after delete on s.history referencing old table as gone execute function s.note()
            """));
    List<Sluice> nodes = List.of(sluice, client(), client());
    Working working = work(sluice, "*");

    Mono<Long> removed =
        Flux.fromIterable(nodes)
            .flatMap(node -> node.jobs().cleanUp(Duration.ofDays(1)))
            .reduce(0L, Long::sum);
    get(Mono.zip(removed, sluice.enqueueAll(tasks(500))));

    until(() -> working.succeeded().size() == 500);
    until(() -> sql.number(in("select count(*) from s.jobs")) == 500);
    assertThat(sql.number(in("select max(size) from s.chunks"))).isLessThanOrEqualTo(2_000);
    assertThat(troubles).isEmpty();
  }

  private void useEverything() {
    long id = enqueue(sluice, TASK.with(0).queue("few"));
    long unique = enqueue(sluice, TIED.with(1).after(NEVER));
    JobBatch workflow =
        JobBatch.empty()
            .step("a", TIED.with(2))
            .step("b", TIED.with(3))
            .step("c", TIED.with(4), "a", "b")
            .onFinish(TIED.with(5));
    long batch = get(sluice.enqueueBatch(workflow)).id();
    Jobs jobs = sluice.jobs();
    JobFilter one = JobFilter.ids(unique);
    all(jobs.why(unique));
    all(Flux.concat(jobs.pause(one), jobs.resume(one), jobs.cancel(one), jobs.retry(one)));

    all(sluice.worker("few").drain());

    assertThat(get(sluice.batches().find(batch)).succeeded()).isEqualTo(3);
    assertThat(get(sluice.await(id)).state()).isEqualTo(JobState.SUCCEEDED);
    assertThat(all(jobs.attempts(unique))).hasSize(2);
    get(jobs.delete(one));
    for (JobFilter filter :
        List.of(
            JobFilter.all(),
            JobFilter.ids(id),
            JobFilter.all().batch(batch),
            JobFilter.all().state(JobState.CANCELLED, JobState.BLOCKED))) {
      get(sluice.jobs().page(filter, 1, NEVER));
    }
  }

  private void fillHistory() {
    sql.execute(
        in(
            """
            insert into s.history (job_id, claim, attempt, attempts, priority, outcome, final, type, queue, args,
                                   finished_at, started_at, run_at, enqueued_at)
            select nextval('s.job_id'), 1, 1, 1, 0,
                   case when n % 1000 = 0 then 'discarded' else 'succeeded' end::s.outcome,
                   true, 'task', 'many', to_jsonb(n), old, old, old, old
            from generate_series(1, ?) n, lateral (select now() - interval '2 days' as old) t
            """),
        FINISHED);
  }

  private void fillQueue(String queue, int jobs) {
    get(sluice.enqueueAll(tasks(jobs).stream().map(job -> job.queue(queue)).toList()));
  }
}
