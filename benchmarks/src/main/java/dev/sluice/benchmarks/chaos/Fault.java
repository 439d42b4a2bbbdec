package dev.sluice.benchmarks.chaos;

/** The kinds of harm, each with the moment that counts as recovery. */
enum Fault {
  KILL("Worker killed", "its job runs on another worker"),
  FREEZE("Worker frozen", "its job runs on another worker"),
  CUT("Connections cut", "every worker has run a new job"),
  CRASH("PostgreSQL crashed", "every worker has run a new job"),
  FAILOVER("Failover", "every worker has run a new job");

  final String title;
  final String recovered;

  Fault(String title, String recovered) {
    this.title = title;
    this.recovered = recovered;
  }
}
