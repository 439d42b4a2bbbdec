package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Progress;
import dev.sluice.benchmarks.contender.Messages.RunCount;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.contender.Messages.Work;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import java.util.function.ToLongFunction;

/** One contender's turn, in a schema that lasts as long as the turn does. */
public final class Round implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(100);
  private static final Duration STALL = Duration.ofSeconds(90);
  private static final Duration NEWS = Duration.ofSeconds(15);

  private final Harness harness;
  private final Contender contender;
  private final List<ContenderProcess> team;
  private final boolean warmUp;
  private final String label;
  private final String schema;
  private final List<Double> timings = new ArrayList<>();
  private final List<Progress> trail = new ArrayList<>();
  private long newsAt = System.nanoTime();

  Round(
      Harness harness,
      Contender contender,
      List<ContenderProcess> team,
      boolean warmUp,
      String label) {
    this.harness = harness;
    this.contender = contender;
    this.team = team;
    this.warmUp = warmUp;
    this.label = label;
    schema = harness.database().newSchema();
  }

  /** The database that all contenders share. */
  public Database database() {
    return harness.database();
  }

  /** What the command line chose. */
  public Settings settings() {
    return harness.settings();
  }

  /** This round's schema. */
  public String schema() {
    return schema;
  }

  /** Whether the contender is a Graphile Worker that claims jobs with keys one by one. */
  public boolean isOlderGraphile() {
    return contender == Contender.GRAPHILE && !harness.hasNewestGraphile();
  }

  /** Whether this round's figure is thrown away. */
  public boolean warmUp() {
    return warmUp;
  }

  /** {@code full} at this run's scale. */
  public int scaled(int full) {
    return (int) Math.max(1, Math.round(full * settings().scale()));
  }

  /** How many of a scenario's {@code full} jobs this contender gets in this round. */
  public int jobs(int full) {
    return (int) Math.ceil(scaled(full) * contender.share());
  }

  /** Has the contender create its schema, with its default retention. */
  public void open() {
    open(0);
  }

  /** Has the contender create its schema. */
  public void open(int retentionSeconds) {
    var open = new Open(database().url(), schema, retentionSeconds);
    team.forEach(process -> process.ask("open", open, String.class));
  }

  /** Enqueues from the first process. */
  public Stored fill(Fill fill) {
    return ask("fill", fill, Stored.class);
  }

  /** Gives the first process a command of {@code ContenderMain}. */
  public <T> T ask(String command, Object with, Class<T> answer) {
    return team.get(0).ask(command, with, answer);
  }

  /** Brings the schema to rest, so that no round pays for what came before it. */
  public void settle() {
    database().settle(schema);
  }

  /** Starts to count WAL and CPU time. */
  public Meter meter() {
    return new Meter(database(), team);
  }

  /** Starts a worker in every process at once. */
  public void start(Work work) {
    team.forEach(process -> process.send("work", work));
    team.forEach(process -> process.receive(String.class));
  }

  /** The sum of the processes' progress, with the peak threads of the busiest. */
  public Progress progress() {
    List<Progress> each = team.stream().map(it -> it.ask("progress", "", Progress.class)).toList();
    each.forEach(progress -> timings.addAll(progress.timings()));
    var sum =
        new Progress(
            each.stream().mapToLong(Progress::runs).sum(),
            each.stream().mapToLong(Progress::committed).sum(),
            each.stream().mapToLong(Progress::beganAt).min().orElseThrow(),
            each.stream().mapToLong(Progress::committedAt).max().orElseThrow(),
            each.stream().mapToInt(Progress::threads).max().orElseThrow(),
            timings);
    trail.add(sum);
    if (System.nanoTime() - newsAt > NEWS.toNanos()) {
      newsAt = System.nanoTime();
      harness.say(String.format(Locale.ROOT, "%s %,d jobs so far", label, sum.runs()));
    }
    return sum;
  }

  /** Waits for the outcomes of {@code jobs} jobs, stops the workers, and checks their ledgers. */
  public Progress finish(int jobs) {
    ask("expect", jobs, String.class);
    Progress progress = await(jobs, Progress::committed);
    Audit.eachRanOnce(contender, jobs, closeSystems());
    return progress;
  }

  /** Waits until one count of the workers' progress has reached {@code jobs}. */
  public Progress await(int jobs, ToLongFunction<Progress> count) {
    Progress progress = progress();
    long movedAt = System.nanoTime();
    while (count.applyAsLong(progress) < jobs) {
      LockSupport.parkNanos(POLL.toNanos());
      long before = progress.runs();
      progress = progress();
      if (progress.runs() > before) {
        movedAt = System.nanoTime();
      } else if (System.nanoTime() - movedAt > STALL.toNanos()) {
        throw new IllegalStateException(
            "%s stalled: of %d jobs, %d ran and %d were committed"
                .formatted(contender.title(), jobs, progress.runs(), progress.committed()));
      }
    }
    return progress;
  }

  /** The rate over the last third of a finished round's jobs, over that of the first third. */
  public double lastOverFirst() {
    Progress end = trail.get(trail.size() - 1);
    double third = end.committed() / 3.0;
    return (instantOf(third) - end.beganAt()) / (end.committedAt() - instantOf(2 * third));
  }

  /** When so many jobs were committed, read between the two nearest reports. */
  private double instantOf(double jobs) {
    double count = 0;
    double at = trail.get(trail.size() - 1).beganAt();
    for (Progress next : trail) {
      if (next.committed() >= jobs) {
        return at + (next.committedAt() - at) * (jobs - count) / (next.committed() - count);
      }
      count = next.committed();
      at = Math.max(at, (double) next.committedAt());
    }
    return at;
  }

  /** Ends a round that only enqueued, and checks that the database holds {@code jobs} jobs. */
  public void finishStored(long jobs) {
    Audit.eachRanOnce(contender, 0, closeSystems());
    String count = "select count(*) from " + schema + "." + contender.table();
    Audit.allStored(contender, jobs, database().sql().number(count));
  }

  /** For Sluice, checks that its history shows {@code jobs} successes. */
  public void checkHistory(long jobs) {
    if (contender == Contender.SLUICE) {
      String count = "select count(*) from " + schema + ".jobs where state = 'succeeded'";
      Audit.allStored(contender, jobs, database().sql().number(count));
    }
  }

  /** After a failure, first ends the processes: their locks could hold the schema forever. */
  @Override
  public void close() {
    if (team.stream().anyMatch(ContenderProcess::inRound)) {
      team.forEach(ContenderProcess::close);
    }
    database().drop(schema);
  }

  private List<RunCount> closeSystems() {
    return team.stream().map(process -> process.ask("close", "", RunCount.class)).toList();
  }
}
