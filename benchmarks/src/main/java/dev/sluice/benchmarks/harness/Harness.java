package dev.sluice.benchmarks.harness;

import com.sun.management.OperatingSystemMXBean;
import dev.sluice.benchmarks.report.Measurement;
import dev.sluice.benchmarks.report.Report;
import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Unit;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One run: it lends scenarios their database and contenders, and gathers what they measure. */
public final class Harness implements AutoCloseable {
  private final Settings settings;
  private final Consumer<String> progress;
  private final Map<String, String> conditions = new LinkedHashMap<>();
  private final List<Measurement> measurements = new ArrayList<>();
  private @Nullable Database database;
  private @Nullable GraphileInstall graphile;
  private String scenario = "";
  private Unit unit = Unit.JOBS_A_SECOND;

  /** Starts nothing until a scenario asks for it. */
  public Harness(Settings settings, Consumer<String> progress) {
    this.settings = settings;
    this.progress = progress;
    conditions.put("Machine", machine());
    conditions.put("Java", String.join(" ", javaAndFlags()));
    conditions.put("Run", "scale %s, rounds %d".formatted(settings.scale(), settings.rounds()));
  }

  /** Runs a scenario and adds it to the report. */
  public void measure(Scenario next) {
    scenario = next.name();
    unit = next.unit();
    Measurement measurement = next.measure(this);
    measurements.add(measurement);
    report().summary(measurement).forEach(this::say);
  }

  /** What has been measured so far. */
  public Report report() {
    return new Report(conditions, List.copyOf(measurements));
  }

  /** What the command line chose. */
  public Settings settings() {
    return settings;
  }

  /** The run's database, which starts on the first call. */
  public Database database() {
    if (database == null) {
      database =
          settings.url() == null
              ? Database.fresh(settings.postgres())
              : Database.at(settings.url());
      conditions.put("PostgreSQL", database.description());
    }
    return database;
  }

  /** Prints a line of progress under the scenario's name. */
  public void say(String line) {
    progress.accept("%-14s %s".formatted(scenario, line));
  }

  /** Prints what a round measured. */
  public void say(String label, Sample sample) {
    say(label + " " + sample.format(unit));
  }

  /** Whether a contender was chosen and can run. One that cannot is reported as skipped. */
  boolean admits(Contender contender) {
    if (contender != Contender.SLUICE && !settings.peers().contains(contender)) {
      return false;
    }
    if (!conditions.containsKey(contender.title())) {
      conditions.put(
          contender.title(),
          contender == Contender.GRAPHILE ? installGraphile() : contender.description());
    }
    return contender != Contender.GRAPHILE || graphile != null;
  }

  boolean hasNewestGraphile() {
    return graphile != null && graphile.isNewest();
  }

  ContenderProcess launch(Contender contender, List<String> jvmArguments) {
    if (contender == Contender.GRAPHILE && graphile != null) {
      return new ContenderProcess(contender, graphile.command());
    }
    return ContenderProcess.onJvm(
        contender, Stream.concat(jvmArguments.stream(), settings.jvmArguments().stream()).toList());
  }

  @Override
  public void close() {
    if (database != null) {
      database.close();
    }
  }

  private String installGraphile() {
    try {
      graphile = GraphileInstall.prepare(this::say);
      return Contender.GRAPHILE.description(graphile.versions());
    } catch (IOException e) {
      say("Graphile Worker is skipped: " + e.getMessage());
      return "skipped: " + e.getMessage();
    }
  }

  private List<String> javaAndFlags() {
    return Stream.concat(Stream.of(Runtime.version().toString()), settings.jvmArguments().stream())
        .toList();
  }

  private static String machine() {
    var system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    return "%d cores (%s), %d GB, %s"
        .formatted(
            system.getAvailableProcessors(),
            processor(system.getArch()),
            Math.round(system.getTotalMemorySize() / (double) (1 << 30)),
            system.getName());
  }

  private static String processor(String architecture) {
    try (Stream<String> lines = Files.lines(Path.of("/proc/cpuinfo"))) {
      return lines
          .filter(line -> line.startsWith("model name"))
          .map(line -> line.substring(line.indexOf(':') + 1).strip())
          .findFirst()
          .orElse(architecture);
    } catch (IOException notLinux) {
      return architecture;
    }
  }
}
