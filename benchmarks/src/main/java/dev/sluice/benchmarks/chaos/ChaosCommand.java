package dev.sluice.benchmarks.chaos;

import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The {@code chaos} command. It takes no URL, since it crashes the servers that it uses. */
@Command(
    name = "chaos",
    sortOptions = false,
    description = "Harms workers and servers of its own, then checks the guarantees.")
public final class ChaosCommand implements Callable<Integer> {
  @Option(names = "--jobs", paramLabel = "N", description = "Jobs to accept (default: 1000000).")
  int jobs = 1_000_000;

  @Option(names = "--seed", paramLabel = "N", description = "Chooses the schedule (default: 1).")
  long seed = 1;

  @Option(names = "--lease", paramLabel = "SECONDS", description = "The lease (default: 4).")
  int lease = 4;

  @Option(names = "--workers", paramLabel = "N", description = "Worker processes (default: 3).")
  int workers = 3;

  @Option(
      names = "--repeats",
      paramLabel = "N",
      description = "How often each fault but the failover strikes (default: 4).")
  int repeats = 4;

  @Option(
      names = "--without-fence",
      description = "Lets a worker complete a job that it has lost, so the check must fail.")
  boolean withoutFence;

  @Option(names = "--help", usageHelp = true, description = "Shows this text.")
  boolean help;

  @Spec @Nullable CommandSpec spec;

  /** A command with the default options. */
  public ChaosCommand() {}

  @Override
  public Integer call() throws IOException {
    CommandLine line = Objects.requireNonNull(spec).commandLine();
    CommandLine parent = line.getParent();
    if (parent != null && !parent.getParseResult().matchedArgs().isEmpty()) {
      throw new IllegalArgumentException(
          "chaos runs alone, on servers of its own; put nothing before the word chaos");
    }
    Plan plan = new Plan(jobs, seed, Duration.ofSeconds(lease), workers, repeats, !withoutFence);
    Findings findings = Trial.run(plan, line.getErr()::println);
    PrintWriter out = line.getOut();
    out.println();
    out.println(findings.markdown());
    return findings.passed() ? 0 : 1;
  }
}
