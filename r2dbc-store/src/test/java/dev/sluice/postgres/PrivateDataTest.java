package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.BatchInfo;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Sluice;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** What takes a second transaction, or a write behind the engine's back. */
class PrivateDataTest extends OnPostgres {
  @Test
  void twoErasuresThatEmptyABatchBetweenThemLeaveNothingAndFireNothing() {
    PostgresStore store = store();
    Sluice sluice = engine(store, OnPostgres::unpolled);
    JobBatch both =
        JobBatch.of(List.of(TASK.with(1).label("one"), TASK.with(2).label("two")))
            .properties(Map.of("who", "alice"))
            .onFinish(TASK.with(3));
    long batch = get(sluice.enqueueBatch(both)).id();
    CompletableFuture<Long> firstErased = new CompletableFuture<>();
    CompletableFuture<Long> commit = new CompletableFuture<>();
    CompletableFuture<Long> first =
        store
            .inTransaction(
                connection ->
                    sluice
                        .jobs()
                        .erase(JobFilter.all().label("one"))
                        .doOnNext(firstErased::complete)
                        .then(Mono.fromFuture(commit)))
            .toFuture();
    until(firstErased::isDone);

    CompletableFuture<Long> second = sluice.jobs().erase(JobFilter.all().label("two")).toFuture();
    String waiting =
        "select count(*) from pg_stat_activity where wait_event_type = 'Lock' and strpos(query, ?) > 0";
    until(() -> second.isDone() || sql.number(waiting, schema) > 0);
    commit.complete(1L);
    assertThat(List.of(first.join(), second.join())).containsOnly(1L);

    assertThat(all(sluice.worker("*").drain())).isEmpty();
    BatchInfo emptied = get(sluice.batches().find(batch));
    assertThat(emptied.propertiesJson()).isEqualTo("{}");
  }

  @Test
  void aPlainValueInPlaceOfAnEncryptedSignalIsRefused() {
    JobType<Integer> secret = TASK.encrypted().maxAttempts(1);
    Sluice sluice =
        engine(
            settings ->
                settings
                    .keyring(Keyring.of("k", new byte[32]))
                    .handle(secret, job -> job.awaitSignal("pay", String.class, NEVER)));
    long id = enqueue(sluice, secret.with(1));
    get(sluice.jobs().signal(JobFilter.ids(id), "pay", "alice"));
    sql.execute(in("update s.sent_signal set value = '\"bob\"'"));

    all(sluice.worker("*").drain());

    assertThat(state(id)).isEqualTo("discarded");
    assertThat(get(sluice.jobs().find(id)).error().orElseThrow()).contains("has been altered");
  }

  @Test
  void aScheduleStaysEncryptedInAWorkerWhoseCopyOfTheTypeIsNot() {
    Interceptor hook =
        new Interceptor() {
          @Override
          public Mono<Job<?>> beforeEnqueue(Job<?> job) {
            return Mono.just(job);
          }
        };
    Sluice sluice =
        engine(
            settings -> unpolled(settings).keyring(Keyring.of("k", new byte[32])).intercept(hook));
    get(sluice.crons().put("sealed", "@yearly", TASK.encrypted().with(1)));
    get(sluice.crons().runNow("sealed"));

    work(sluice, "*");

    until(() -> count("succeeded") == 1);
    assertThat(all(sluice.jobs().list(JobFilter.all())))
        .allMatch(job -> job.argsJson().contains("$encrypted"));
  }
}
