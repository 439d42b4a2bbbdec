package dev.sluice.benchmarks.harness;

import dev.sluice.testbed.DatabaseUrl;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** The CPU time of all the processes of a PostgreSQL on this machine, as Linux counts it. */
record ServerCpu(ProcessHandle postmaster) {
  private static final Set<String> LOOPBACK = Set.of("localhost", "127.0.0.1", "[::1]");
  private static final Duration TICK = Duration.ofMillis(10);

  // In /proc/PID/stat, counted from the field after the name. System time follows each.
  private static final int OWN_USER_TIME = 11;
  private static final int ENDED_CHILDREN_USER_TIME = 13;

  /** Empty if the server is on another machine or in a container, or this is not Linux. */
  static Optional<ServerCpu> find(Database database) {
    if (!LOOPBACK.contains(DatabaseUrl.parse(database.url()).host())) {
      return Optional.empty();
    }
    String checkpointer =
        "select max(pid) from pg_stat_activity where backend_type = 'checkpointer'";
    return Optional.of(database.sql().number(checkpointer))
        .filter(pid -> stat(pid).contains("(postgres)"))
        .flatMap(ProcessHandle::of)
        .flatMap(ProcessHandle::parent)
        .map(ServerCpu::new);
  }

  /** A session that ends hands its time to the postmaster, so a count that saw one is repeated. */
  Duration used() {
    while (true) {
      long ended = ticks(postmaster, ENDED_CHILDREN_USER_TIME);
      long living = postmaster.children().mapToLong(child -> ticks(child, OWN_USER_TIME)).sum();
      if (ended == ticks(postmaster, ENDED_CHILDREN_USER_TIME)) {
        return TICK.multipliedBy(ended + living + ticks(postmaster, OWN_USER_TIME));
      }
    }
  }

  private static long ticks(ProcessHandle process, int field) {
    String stat = stat(process.pid());
    if (stat.isEmpty()) {
      return 0;
    }
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    return Long.parseLong(fields[field]) + Long.parseLong(fields[field + 1]);
  }

  private static String stat(long pid) {
    try {
      return Files.readString(Path.of("/proc/" + pid + "/stat"));
    } catch (IOException noSuchProcess) {
      return "";
    }
  }
}
