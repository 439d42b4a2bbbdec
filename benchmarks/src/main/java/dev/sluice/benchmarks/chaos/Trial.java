package dev.sluice.benchmarks.chaos;

import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** One run, from starting the servers to the verdict. */
final class Trial {
  private static final String STORED = "stored-every-second";

  private Trial() {}

  /** The ledger and the workers' logs are kept if something went wrong that was not asked for. */
  static Findings run(Plan plan, Consumer<String> progress) throws IOException {
    Path directory = Files.createTempDirectory("sluice-chaos-");
    boolean keep = true;
    try {
      Findings findings = run(plan, directory.resolve("ledger"), progress);
      keep = plan.fenced() && !findings.passed();
      return findings;
    } finally {
      if (keep) {
        progress.accept("The ledger and the workers' logs are in " + directory);
      } else {
        delete(directory);
      }
    }
  }

  private static Findings run(Plan plan, Path file, Consumer<String> progress) throws IOException {
    Clock clock = new Clock();
    try (var cluster = new Cluster();
        var ledger = new Ledger(file);
        var reader = new LedgerReader(file);
        var store = PostgresStore.connect(cluster.url());
        var sluice = Sluice.builder(store).keyring(Kind.PRODUCERS_KEYS).build();
        var fleet = new Fleet(plan, cluster.url(), file)) {
      sluice.migrate().block();
      cluster.sql().execute("create table effect (number bigint not null)");
      if (!plan.fenced()) {
        Fence.remove(cluster.sql());
      }
      sluice.crons().put(STORED, "* * * * * *", Kind.STORED_TICK.type().with(0L)).block();
      fleet.start();
      var producer = new Producer(store, sluice, ledger);
      Map<Fault, List<Duration>> recoveries = new EnumMap<>(Fault.class);
      try (var load = new Load(producer, reader)) {
        var director = new Director(plan, cluster, fleet, producer, load, reader);
        director.rollCall();
        for (Plan.Strike strike : plan.schedule()) {
          Duration recovery = director.strike(strike);
          recoveries.computeIfAbsent(strike.fault(), fault -> new ArrayList<>()).add(recovery);
          progress.accept(describe(clock, strike, recovery));
        }
        // Connections that the last fault broke may still be in the pool.
        sluice.crons().disable(WorkerMain.CRON).retry(10).block();
        sluice.crons().remove(STORED).retry(10).block();
        director.finish();
      }
      fleet.killAll();
      Checker checker = new Checker(reader.all(), Stored.read(cluster.sql()));
      return new Findings(plan, recoveries, checker.counts(), checker.breaches(), clock.elapsed());
    }
  }

  private static String describe(Clock clock, Plan.Strike strike, Duration recovery) {
    return String.format(
        Locale.ROOT,
        "%8s  %s at job %,d; recovered in %s",
        Clock.seconds(clock.elapsed()),
        strike.fault().title,
        strike.at(),
        Clock.seconds(recovery));
  }

  private static void delete(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      for (Path file : files.toList()) {
        Files.delete(file);
      }
    }
    Files.delete(directory);
  }
}
