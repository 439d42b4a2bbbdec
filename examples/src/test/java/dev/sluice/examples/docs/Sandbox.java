package dev.sluice.examples.docs;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.UnaryOperator;

/** A migrated schema of its own for one example, and the engines built on it. */
final class Sandbox implements AutoCloseable {
  final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();

  private final List<Sluice> engines = new ArrayList<>();

  Sandbox() {
    engine(builder -> builder).migrate().block();
  }

  Sluice engine(UnaryOperator<Sluice.Builder> settings) {
    return closing(settings.apply(Sluice.builder(store)).build());
  }

  /** Returns the engine, which is closed with the sandbox. */
  Sluice closing(Sluice engine) {
    engines.add(engine);
    return engine;
  }

  /** Runs all that is due, one job at a time. */
  static List<Outcome> drain(Sluice sluice) {
    return sluice.worker("*:1").drain().collectList().block();
  }

  /** Every job, oldest first. */
  static List<JobInfo> jobs(Sluice sluice) {
    return sluice
        .jobs()
        .list(JobFilter.all())
        .collectSortedList(Comparator.comparing(JobInfo::id))
        .block();
  }

  @Override
  public void close() {
    engines.forEach(Sluice::close);
    store.close();
  }
}
