package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** A claim is bounded by all that it sends, however well that compresses. */
@Tag("slow")
class LargeJobsTest extends OnPostgres {
  private static final JobType<String> LARGE = JobType.of("large", String.class);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "args_text = large::text",
        "args = large",
        "checkpoint_text = large::text",
        "checkpoint = large",
        "meta = jsonb_build_object('headers', large)",
        "labels = array[large #>> '{}']",
        "args = large, limit_version = 7"
      })
  void aReplyHoldsLittleMoreThanFourMegabytes(String field) {
    client();
    sql.execute(
        in(
            """
            select s.enqueue('large') from generate_series(1, 10);
            update s.job set %s from to_jsonb(repeat('x', 1500000)) large;
            insert into s.process values (1, '', 1, '', '{}', '[]', '[]', '{}', null, '{}', '1 h', now(), now(), 'infinity')
            """
                .formatted(field)));

    long bytes =
        sql.number(
            in(
                "select length(concat(jobs, notes)) from s.claim(1, 1, 100, '{large}', '{0}', false,"
                    + " '{default}', '{0}', '{0}', '{0}', '{1}', null)"));

    assertThat(bytes).isBetween(1_500_000L, 5_000_000L);
  }

  @Test
  void aSmallHeapDrainsAQueueOfThem(@TempDir Path directory)
      throws IOException, InterruptedException {
    client();
    sql.execute(
        in(
            "select s.enqueue('large', to_jsonb(repeat('x', 1500000))) from generate_series(1, 100)"));
    Path output = directory.resolve("output");
    ProcessBuilder command =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx256m",
                "-XX:+ExitOnOutOfMemoryError",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                LargeJobsTest.Drain.class.getName(),
                schema)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    command.environment().put("SLUICE_URL", TestDatabase.url());

    Process worker = command.start();
    closing(worker::destroyForcibly);

    assertThat(worker.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS)).isTrue();
    assertThat(count("succeeded")).as(Files.readString(output)).isEqualTo(100);
  }

  static final class Drain {
    private Drain() {}

    public static void main(String[] args) {
      try (PostgresStore store =
              PostgresStore.builder(System.getenv("SLUICE_URL")).schema(args[0]).build();
          Sluice sluice = Sluice.builder(store).handle(LARGE, job -> Mono.empty()).build()) {
        sluice.worker("*").drain().blockLast();
      }
    }
  }
}
