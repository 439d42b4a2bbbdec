package dev.sluice.benchmarks;

import dev.sluice.benchmarks.chaos.ChaosCommand;
import dev.sluice.benchmarks.harness.Contender;
import dev.sluice.benchmarks.harness.Harness;
import dev.sluice.benchmarks.harness.Scenario;
import dev.sluice.benchmarks.harness.Settings;
import dev.sluice.benchmarks.report.Report;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command line. Progress goes to standard error, and the report to standard output. */
@Command(
    name = "benchmarks.jar",
    sortOptions = false,
    description = "Measures Sluice beside other PostgreSQL job queues.")
public final class Benchmarks implements Callable<Integer> {
  @Parameters(paramLabel = "SCENARIO", description = "What to run (default: all; see --list).")
  List<String> names = new ArrayList<>();

  @Option(names = "--url", paramLabel = "URL", description = "The database (default: embedded).")
  @Nullable String url;

  @Option(
      names = "--postgres",
      paramLabel = "DIR",
      description = "Starts the server from the programs in this directory (default: embedded).")
  @Nullable Path postgres;

  @Option(
      names = "--peers",
      split = ",",
      paramLabel = "PEER",
      defaultValue = "graphile,db-scheduler,jobrunr,dbos",
      description = "Some of ${DEFAULT-VALUE} (the default), or none.")
  List<String> peers = new ArrayList<>();

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "Rounds after the warm-up (default: 3).")
  int rounds = 3;

  @Option(
      names = "--warm-ups",
      paramLabel = "N",
      description = "The most rounds of warm-up, which ends once the JIT is quiet (default: 10).")
  int warmUps = 10;

  @Option(names = "--scale", paramLabel = "X", description = "Multiplies every size (default: 1).")
  double scale = 1;

  @Option(
      names = "--steady-seconds",
      paramLabel = "N",
      description = "How long steady runs (default: 120 times the scale).")
  int steadySeconds;

  @Option(
      names = "--retention-seconds",
      paramLabel = "N",
      description = "How long steady keeps finished jobs (default: Sluice's own).")
  int retentionSeconds;

  @Option(
      names = "--jvm-arg",
      paramLabel = "FLAG",
      description = "A flag for each JVM contender; may be repeated.")
  List<String> jvmArguments = new ArrayList<>();

  @Option(names = "--json", paramLabel = "FILE", description = "Writes every round as JSON.")
  @Nullable Path json;

  @Option(names = "--svg", paramLabel = "FILE", description = "Writes a bar chart.")
  @Nullable Path svg;

  @Option(
      names = "--chart",
      split = ",",
      paramLabel = "SCENARIO",
      description = "What the chart shows (default: the scenarios in which a peer ran).")
  List<String> charted = new ArrayList<>();

  @Option(names = "--list", description = "Lists the scenarios.")
  boolean list;

  @Option(names = "--help", usageHelp = true, description = "Shows this text.")
  boolean help;

  private final PrintWriter out;
  private final PrintWriter err;

  private Benchmarks(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  /**
   * Exits with 1 if a scenario failed its check, and 2 on bad input. A missed target is no error.
   */
  public static void main(String[] args) {
    var console = new CommandLine(CommandLine.Model.CommandSpec.create());
    System.exit(run(console.getOut(), console.getErr(), args));
  }

  static int run(PrintWriter out, PrintWriter err, String... args) {
    return new CommandLine(new Benchmarks(out, err))
        .addSubcommand(new ChaosCommand())
        .setOut(out)
        .setErr(err)
        .setExecutionExceptionHandler(
            (error, line, parsed) -> {
              err.println(describe(error));
              return error instanceof IllegalArgumentException ? 2 : 1;
            })
        .execute(args);
  }

  @Override
  public Integer call() throws IOException {
    if (list) {
      Scenarios.ALL.forEach(it -> out.printf("%-14s %s%n", it.name(), it.work()));
      return 0;
    }
    List<Scenario> chosen =
        names.isEmpty() ? Scenarios.ALL : names.stream().distinct().map(Scenarios::named).toList();
    for (String name : charted) {
      require(
          chosen.contains(Scenarios.named(name)), "--chart names " + name + ", which is not run");
    }
    int status = 0;
    try (var harness = new Harness(settings(), err::println)) {
      if (url != null) {
        harness.database();
      }
      for (Scenario scenario : chosen) {
        try {
          harness.measure(scenario);
        } catch (RuntimeException e) {
          harness.say("FAILED: " + describe(e));
          status = 1;
        }
        save(harness.report());
      }
      out.println();
      out.println(harness.report().table());
    }
    return status;
  }

  /** After each scenario, so that a run which is cut short keeps what it has. */
  private void save(Report report) throws IOException {
    if (json != null) {
      Files.writeString(json, report.json());
    }
    if (svg != null) {
      Files.writeString(svg, (charted.isEmpty() ? report : report.only(charted)).chart());
    }
  }

  private Settings settings() {
    require(rounds >= 1, "--rounds must be 1 or more");
    require(warmUps >= 1, "--warm-ups must be 1 or more");
    require(scale > 0 && scale <= 100, "--scale must be above 0 and at most 100");
    require(steadySeconds >= 0, "--steady-seconds cannot be negative");
    require(retentionSeconds >= 0, "--retention-seconds cannot be negative");
    require(url == null || postgres == null, "Give --url or --postgres, not both");
    require(
        postgres == null || Files.isExecutable(postgres.resolve("initdb")),
        "--postgres must name a directory that holds initdb, which " + postgres + " does not");
    requireWritable(json);
    requireWritable(svg);
    return new Settings(
        url,
        postgres,
        chosenPeers(),
        rounds,
        warmUps,
        scale,
        jvmArguments,
        steadySeconds,
        retentionSeconds);
  }

  private Set<Contender> chosenPeers() {
    Set<Contender> chosen = EnumSet.noneOf(Contender.class);
    for (String id : peers) {
      var peer = Stream.of(Contender.values()).filter(it -> it.id().equals(id.strip())).findFirst();
      require(
          peer.isPresent() || id.equals("none"),
          "No peer is named \""
              + id
              + "\"; choose from graphile, db-scheduler, jobrunr, dbos, none");
      peer.ifPresent(chosen::add);
    }
    return chosen;
  }

  private static void requireWritable(@Nullable Path file) {
    require(
        file == null || (!Files.isDirectory(file) && Files.isDirectory(file.resolveSibling("."))),
        "Cannot write " + file + "; name a file in a directory that exists");
  }

  private static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new IllegalArgumentException(complaint);
    }
  }

  private static String describe(Exception error) {
    return error.getMessage() == null ? error.toString() : error.getMessage();
  }
}
