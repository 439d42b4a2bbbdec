package dev.sluice.benchmarks.chaos;

import dev.sluice.CronEntry;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;

/**
 * A worker process. Each line of its input is the number of a hostage to let go, and it exits when
 * the input ends.
 */
public final class WorkerMain {
  static final String CRON = "every-second";

  private static final int CONCURRENCY = 500;

  private WorkerMain() {}

  /** Takes the URL, the ledger's path, the worker's index and the lease. */
  public static void main(String[] args) throws IOException {
    PostgresStore store = PostgresStore.connect(args[0]);
    int index = Integer.parseInt(args[2]);
    Handlers handlers = new Handlers(store, new Ledger(Path.of(args[1])), index);
    Sluice.Builder builder =
        Sluice.builder(store).keyring(Kind.WORKERS_KEYS).lease(Duration.parse(args[3]));
    for (Kind kind : Kind.values()) {
      if (kind == Kind.CHUNKED) {
        builder.handleChunks(kind.type(), 8, Duration.ofMillis(200), handlers::handle);
      } else {
        builder.handle(kind.type(), job -> handlers.handle(kind, job));
      }
    }
    builder.cron(
        CronEntry.of(
            CRON,
            Schedule.parse("* * * * * *"),
            tick -> Kind.TICK.type().with(tick.getEpochSecond())));
    builder
        .build()
        .worker("default:" + CONCURRENCY + ";" + Kind.probeQueue(index) + ":1")
        .run()
        .subscribe(handlers::emitted, WorkerMain::die, () -> die("run() completed"));

    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      handlers.letGo(Long.parseLong(line));
    }
    Runtime.getRuntime().halt(0);
  }

  private static void die(Object cause) {
    System.err.println("The worker's Flux ended: " + cause);
    Runtime.getRuntime().halt(1);
  }
}
