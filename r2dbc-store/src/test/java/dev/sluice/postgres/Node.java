package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** A worker in a process of its own, for tests that freeze or kill it. */
final class Node implements AutoCloseable {
  static final JobType<Void> KILLER = JobType.of("killer");
  static final JobType<Void> BYSTANDER = JobType.of("bystander");

  private final Process process;
  private final Path output;

  Node(String schema, Duration lease, Path directory) throws IOException {
    output = Files.createTempFile(directory, "node", ".log");
    ProcessBuilder command =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                Node.class.getName(),
                schema,
                lease.toString())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    command.environment().put("SLUICE_URL", OnPostgres.with(TestDatabase.url(), "sslmode=disable"));
    process = command.start();
  }

  /** Works until its standard input closes, so that it never outlives the tests. */
  public static void main(String[] args) throws IOException {
    PostgresStore store =
        PostgresStore.builder(System.getenv("SLUICE_URL")).schema(args[0]).build();
    Sluice.builder(store)
        .lease(Duration.parse(args[1]))
        .handle(KILLER, job -> Mono.fromRunnable(() -> Runtime.getRuntime().halt(1)))
        .handle(BYSTANDER, job -> job.attempt() <= 2 ? Mono.never() : Mono.empty())
        .handle(
            JobType.of("task", Integer.class),
            job ->
                Mono.never()
                    .doOnSubscribe(subscription -> System.out.println("started " + job.id()))
                    .doOnCancel(() -> System.out.println("cancelled " + job.id())))
        .build()
        .worker("*")
        .run()
        .subscribe(outcome -> System.out.println("outcome " + outcome.kind()));
    System.in.readAllBytes();
  }

  String output() throws IOException {
    return Files.readString(output);
  }

  boolean isAlive() {
    return process.isAlive();
  }

  void signal(String name) throws IOException, InterruptedException {
    assertThat(
            new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid()).start().waitFor())
        .isZero();
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
