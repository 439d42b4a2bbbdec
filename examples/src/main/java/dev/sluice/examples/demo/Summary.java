package dev.sluice.examples.demo;

import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;

/** What the database holds after a rush, beside what the HTTP client and the mail service saw. */
record Summary(List<Count> counts, int peakConcurrency, int peakThreads) {
  record Count(String name, long found, String witness, long expected) {
    boolean agrees() {
      return found == expected;
    }
  }

  static Summary read(Service service, int visitors, long accepted, long declined) {
    long users = count(service, "%s.demo_users");
    long jobs = count(service, "%s.jobs where type = 'welcome'");
    long succeeded = count(service, "%s.jobs where type = 'welcome' and state = 'succeeded'");
    long welcomed =
        count(
            service,
            """
            %1$s.demo_users where id in (
              select (args ->> 'userId')::bigint from %1$s.jobs
              where type = 'welcome' and state = 'succeeded')
            """);
    long failures =
        count(
            service,
            """
            %1$s.attempts join %1$s.jobs on id = job_id
            where type = 'welcome' and outcome = 'failed'
            """);
    return new Summary(
        List.of(
            new Count("Users", users, "sign-ups accepted", accepted),
            new Count("Sign-ups without a job", visitors - jobs, "rolled back", declined),
            new Count("Jobs succeeded", succeeded, "mails sent", service.mail.sent()),
            new Count("Users welcomed", welcomed, "sign-ups accepted", accepted),
            new Count("Attempts failed", failures, "mails refused", service.mail.refused())),
        service.mail.peakConcurrency(),
        ManagementFactory.getThreadMXBean().getPeakThreadCount());
  }

  boolean agrees() {
    return counts.stream().allMatch(Count::agrees);
  }

  void print(PrintStream out) {
    out.printf("%n%-33s%s%n", "In the database", "Seen over HTTP");
    for (Count count : counts) {
      out.printf(
          Locale.ROOT,
          "%-23s%,7d %s %,6d %s%n",
          count.name(),
          count.found(),
          count.agrees() ? " =" : "!=",
          count.expected(),
          count.witness());
    }
    out.printf(
        "%nAt the peak %d jobs ran at once, and the whole JVM had %d threads.%n%s%n",
        peakConcurrency, peakThreads, agrees() ? "The counts agree." : "THE COUNTS DISAGREE.");
  }

  private static long count(Service service, String from) {
    return service.sql.number("select count(*) from " + from.formatted(service.schema));
  }
}
