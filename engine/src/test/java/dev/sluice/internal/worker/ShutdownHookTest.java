package dev.sluice.internal.worker;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import reactor.core.publisher.Mono;

@DisabledOnOs(value = OS.WINDOWS, disabledReason = "It has no SIGTERM")
@Tag("slow")
class ShutdownHookTest {
  @Test
  void sigtermLetsARunningJobFinishBeforeTheProcessExits() throws IOException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Service.class.getName())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try (BufferedReader output = process.inputReader(StandardCharsets.UTF_8)) {
      assertThat(output.readLine()).isEqualTo("started");

      process.toHandle().destroy();

      assertThat(output.lines()).containsExactly("succeeded");
    } finally {
      process.destroyForcibly();
    }
  }

  /** A process with one job, which ends some time after the stop begins. */
  static final class Service {
    private Service() {}

    public static void main(String[] args) {
      JobType<Void> task = JobType.of("task");
      Sluice sluice =
          Sluice.builder(InMemoryStore.create())
              .handle(
                  task,
                  job -> {
                    System.out.println("started");
                    return job.whenStopping().then(Mono.delay(ofMillis(200)));
                  })
              .build();
      sluice.enqueue(task.job()).block();
      sluice
          .worker("*")
          .stopOnShutdown(ofSeconds(20))
          .run()
          .doOnNext(outcome -> System.out.println(outcome.kind().text()))
          .blockLast(ofSeconds(30));
    }
  }
}
