package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

class SignalCommandTest {
  private static final JobType<Void> ORDER = JobType.of("order");

  @Test
  void aJobsJournalIsShownAndASignalMovesItOn() {
    Shell shell = Shell.migrated();
    try (PostgresStore store =
            PostgresStore.builder(TestDatabase.url())
                .schema(shell.environment.get("SLUICE_SCHEMA"))
                .build();
        Sluice sluice =
            Sluice.builder(store)
                .handle(
                    ORDER,
                    job ->
                        job.run("charge", String.class, Mono.just("R7"))
                            .then(job.awaitSignal("shipped", String.class, Duration.ofDays(3)))
                            .doOnNext(job::result))
                .build()) {
      String id = Long.toString(sluice.enqueue(ORDER.job().key("42")).block().id());
      sluice.worker("*").drain().blockLast();

      assertThat(shell.ok("job", id))
          .contains("It waits for signal \"shipped\" until")
          .containsPattern("charge +run +done .*\"R7\"")
          .containsPattern("shipped +signal +waiting .*until");
      assertThat(shell.fails(2, "signal", "shipped")).contains("Say which jobs");
      assertThat(shell.fails(2, "signal", "shipped", "P7", "--id", id)).contains("not valid JSON");
      assertThat(shell.fails(2, "signal", "shipped", "null", "--id", id)).contains("null");
      assertThat(shell.ok("signal", "shipped", "\"P7\"", "--type", "order", "--key", "42"))
          .contains("Signalled 1 job");
      assertThat(shell.fails(1, "signal", "shipped", "--id", id)).contains("No job took it");
      sluice.worker("*").drain().blockLast();

      JsonNode job = shell.json("job", id);
      assertThat(job.at("/result").stringValue()).isEqualTo("P7");
      assertThat(job.at("/journal/1/value").stringValue()).isEqualTo("P7");
    }
  }
}
