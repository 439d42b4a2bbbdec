package dev.sluice.console.cli;

import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** The application of docs/command-line.md, which the tests also launch as a process. */
public final class ShopWorker implements WorkSetup {
  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);

  public static void main(String[] args) {
    WorkSetup setup = (sluice, store) -> sluice.handle(WELCOME, ShopWorker::welcome);
    System.exit(SluiceCli.run(setup, args));
  }

  @Override
  public void configure(Sluice.Builder sluice, PostgresStore store) {
    sluice.handle(JobType.of("patient", JsonNode.class), RunningJob::whenStopping);
  }

  private static Mono<Void> welcome(RunningJob<Welcome> job) {
    return Mono.fromRunnable(() -> job.result(System.getProperty("shop.secret", "none")));
  }
}
