package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.report.Sample;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What a contender and the server have spent since this was made. */
public final class Meter {
  private final Database database;
  private final List<ContenderProcess> team;
  private final Optional<ServerCpu> server;
  private final Map<String, Long> start;

  Meter(Database database, List<ContenderProcess> team) {
    this.database = database;
    this.team = team;
    server = ServerCpu.find(database);
    start = read();
  }

  /** A rate, with what each of its jobs cost. */
  public Sample rate(long jobs, double seconds) {
    Sample sample = Sample.of(jobs / seconds);
    for (var now : read().entrySet()) {
      long spent = now.getValue() - start.getOrDefault(now.getKey(), 0L);
      sample = sample.with(now.getKey(), (double) spent / jobs);
    }
    return sample;
  }

  private Map<String, Long> read() {
    Map<String, Long> totals = new LinkedHashMap<>();
    totals.put(Sample.WAL, database.sql().number("select pg_current_wal_insert_lsn() - '0/0'"));
    totals.put(Sample.CLIENT_CPU, team.stream().mapToLong(it -> micros(it.cpuTime())).sum());
    server.ifPresent(cpu -> totals.put(Sample.SERVER_CPU, micros(cpu.used())));
    return totals;
  }

  private static long micros(Duration time) {
    return time.toNanos() / 1_000;
  }
}
