package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Limit;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.testbed.Installed;
import dev.sluice.testbed.LocalPostgres;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/**
 * What {@code pg_dump} shows of a customer whose name is in every place that takes a value. The
 * server is the installed one, since {@code pg_dump} reads none that is newer than itself.
 */
@Tag("slow")
class DumpTest extends OnPostgres {
  private static final JobType<Visit> VISIT =
      JobType.of("visit", Visit.class)
          .backoff(Backoff.fixed(NEVER))
          .orderedBy(visit -> List.of(visit.customer(), visit.plan()))
          .fairBy(Visit::customer)
          .limit(Limit.running(5).per(Visit::customer))
          .limit(Limit.starts(100, NEVER).per(Visit::customer))
          .limit(Limit.starts(1, NEVER).per(visit -> visit.is("throttled") ? visit : null))
          .limit(Limit.unfinished(100).per(Visit::customer))
          .limit(Limit.enqueues(100, NEVER).per(Visit::customer));

  private static final List<String> TABLES =
      List.of(
          "job history saved journal sent_signal child_outcome batch slot ticket alarm ordered"
              .split(" ", -1));

  private static Path programs;
  private static LocalPostgres server;

  private final List<String> holding = new CopyOnWriteArrayList<>();

  record Visit(String customer, String plan) {
    boolean is(String wanted) {
      return plan.equals(wanted);
    }
  }

  @BeforeAll
  static void startTheInstalledServer() {
    programs = Installed.postgres();
    server = LocalPostgres.builder().programs(programs).durable(false).start();
  }

  @AfterAll
  static void stopIt() {
    if (server != null) {
      server.close();
    }
  }

  @Test
  void itHoldsNoPlainTextOfAnEncryptedType() throws Exception {
    JobType<Visit> type = VISIT.encrypted();
    Sluice sluice = working(type);
    get(sluice.crons().put("nightly", "@yearly", type.with(new Visit("Carol-X", "done"))));

    fill(sluice, type, "Carol-X", "a batch");

    assertThat(dump()).contains("$encrypted").doesNotContain("Carol-X");
    assertThat(get(sluice.jobs().encryptionKeys())).containsOnlyKeys("k");
  }

  @Test
  void itHoldsNothingOfAnErasedCustomer() throws Exception {
    Sluice sluice = working(VISIT);
    fill(sluice, VISIT, "Alice-X", "Alice-X");
    fill(sluice, VISIT, "Bob-X", "Bob-X");
    assertThat(tablesWith("Alice-X")).containsAll(TABLES);

    get(sluice.jobs().erase(JobFilter.all().containing("Alice-X")));

    patiently().untilAsserted(() -> assertThat(tablesWith("Alice-X")).isEmpty());
    assertThat(tablesWith("Bob-X")).containsAll(TABLES);
    assertThat(sql.number(in("select count(*) from s.job where callback is not null"))).isZero();
  }

  private Sluice working(JobType<Visit> type) {
    sql = server.sql();
    Sluice sluice =
        engine(
            storeAt(server.url()),
            settings ->
                settings
                    .keyring(Keyring.of("k", new byte[32]))
                    .handle(type, job -> visit(type, job)));
    work(sluice, "*");
    return sluice;
  }

  private Mono<?> visit(JobType<Visit> type, RunningJob<Visit> job) {
    String customer = job.args().customer();
    job.result(customer);
    return switch (job.args().plan()) {
      case "fails" -> job.checkpoint(customer).then(Mono.error(new IllegalStateException()));
      case "runs" ->
          job.checkpoint(customer).doOnSuccess(saved -> holding.add(customer)).then(Mono.never());
      case "durable" ->
          job.run("step", String.class, Mono.just(customer))
              .then(job.awaitSignal("go", String.class, NEVER))
              .then(job.call("child", type.with(new Visit(customer, "child")), String.class))
              .then(job.sleep("rest", NEVER));
      default -> Mono.empty();
    };
  }

  /** Leaves jobs in every state, and returns once nothing more will happen to them. */
  private void fill(Sluice sluice, JobType<Visit> type, String customer, String inBatches) {
    Function<String, Job<Visit>> job = plan -> type.with(new Visit(customer, plan));
    long succeeded = count("succeeded");
    long throttled = sql.number(in("select count(*) from s.alarm"));
    for (String plan : List.of("done", "runs")) {
      get(
          sluice.enqueueBatch(
              JobBatch.of(List.of(job.apply(plan)))
                  .description(inBatches)
                  .properties(Map.of("of", inBatches))
                  .onFinish(job.apply("callback"))));
    }
    get(sluice.enqueueAll(List.of("throttled", "throttled", "fails").stream().map(job).toList()));
    long failing = enqueue(sluice, job.apply("fails"));
    long durable = enqueue(sluice, job.apply("durable").key(customer));
    get(sluice.jobs().signal(JobFilter.all().key(customer), "go", customer));

    until(() -> count("succeeded") == succeeded + 4 && holding.contains(customer));
    until(() -> sql.number(in("select count(*) from s.alarm")) > throttled);
    until(() -> all(sluice.jobs().journal(durable)).size() == 4);
    untilState(durable, "scheduled");
    untilState(all(sluice.jobs().why(failing)).get(0).jobIds().get(0), "scheduled");
  }

  private List<String> tablesWith(String text) throws IOException, InterruptedException {
    return List.of(dump().split("(?m)^COPY \\w+\\.", -1)).stream()
        .filter(table -> table.contains(text))
        .map(table -> table.substring(0, table.indexOf(' ')))
        .toList();
  }

  private String dump() throws IOException, InterruptedException {
    Process dump =
        new ProcessBuilder(
                programs.resolve("pg_dump").toString(), "--data-only", "-n", schema, server.url())
            .redirectErrorStream(true)
            .start();
    String output = new String(dump.getInputStream().readAllBytes(), UTF_8);
    assertThat(dump.waitFor()).as(output).isZero();
    return output;
  }
}
