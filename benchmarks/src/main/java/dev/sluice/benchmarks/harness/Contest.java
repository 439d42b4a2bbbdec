package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.report.Sample;
import dev.sluice.benchmarks.report.Series;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * One trial, given to Sluice and its peers alike: a fresh process for each, a warm-up in that
 * process, then rounds in turn, so that a slow minute of the machine falls on all of them.
 *
 * @param trial does one round's work and takes its figure
 * @param peers the peers that can do this work
 * @param processes how many processes each contender gets
 * @param jvmArguments flags that this trial needs
 */
public record Contest(
    Function<Round, Sample> trial, List<Contender> peers, int processes, List<String> jvmArguments)
    implements Scenario.Body {
  /** A process is warm once its JIT compiler works for less than this share of a round. */
  private static final double QUIET = 0.25;

  private record Entrant(Contender contender, List<ContenderProcess> team, List<Sample> samples) {
    long compilingMillis() {
      return team.stream().mapToLong(ContenderProcess::compilingMillis).sum();
    }
  }

  private record Played(Sample sample, double compiling) {}

  /** A contest in one process each. */
  public static Contest of(Function<Round, Sample> trial, Contender... peers) {
    return new Contest(trial, List.of(peers), 1, List.of());
  }

  /** This contest with several processes on one schema. */
  public Contest inProcesses(int count) {
    return new Contest(trial, peers, count, jvmArguments);
  }

  /** This contest with flags for the JVM. */
  public Contest withJvm(String... flags) {
    return new Contest(trial, peers, processes, List.of(flags));
  }

  @Override
  public List<Series> run(Harness harness) {
    List<Entrant> entrants =
        Stream.concat(Stream.of(Contender.SLUICE), peers.stream())
            .filter(harness::admits)
            .map(contender -> new Entrant(contender, new ArrayList<>(), new ArrayList<>()))
            .toList();
    try {
      for (Entrant entrant : entrants) {
        while (entrant.team().size() < processes) {
          entrant.team().add(harness.launch(entrant.contender(), jvmArguments));
        }
        warmUp(harness, entrant);
      }
      for (int number = 1; number <= harness.settings().rounds(); number++) {
        for (Entrant entrant : entrants) {
          entrant.samples().add(play(harness, entrant, number).sample());
        }
      }
    } finally {
      entrants.forEach(entrant -> entrant.team().forEach(ContenderProcess::close));
    }
    return entrants.stream().map(it -> new Series(it.contender().title(), it.samples())).toList();
  }

  private void warmUp(Harness harness, Entrant entrant) {
    // Processes share a round's jobs, so several need more rounds than one that works alone.
    int left = harness.settings().warmUps() * processes;
    while (left > 0 && play(harness, entrant, 0).compiling() >= QUIET) {
      left--;
    }
  }

  private Played play(Harness harness, Entrant entrant, int number) {
    String stage = number == 0 ? "warm-up" : "round " + number + "/" + harness.settings().rounds();
    String label = "%-10s %-16s".formatted(stage, entrant.contender().title());
    long start = System.nanoTime();
    long compiledBefore = entrant.compilingMillis();
    try (var round = new Round(harness, entrant.contender(), entrant.team(), number == 0, label)) {
      Sample sample = trial.apply(round);
      double compiling =
          (entrant.compilingMillis() - compiledBefore) * 1e6 / (System.nanoTime() - start);
      harness.say(label, compiling < QUIET ? sample : sample.with("JIT threads busy", compiling));
      return new Played(sample, compiling);
    }
  }
}
