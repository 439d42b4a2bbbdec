package dev.sluice.conformance;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Sends the same {@link RandomOperations} to both stores, and after each compares all that a user
 * can see. {@code -Dsluice.seeds=1-500} runs other seeds, and {@code -Dsluice.seeds=17} just one.
 */
@Tag("slow")
class StoresAgreeTest {
  private static final int OPERATIONS = 60;

  /** Shortening takes a few seconds, so a run does it for its first difference alone. */
  private static final AtomicBoolean SHORTENED = new AtomicBoolean();

  static LongStream seeds() {
    String[] ends = System.getProperty("sluice.seeds", "1-6").split("-", 2);
    return LongStream.rangeClosed(Long.parseLong(ends[0]), Long.parseLong(ends[ends.length - 1]));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void usersSeeTheSameOnBothStores(long seed) {
    Optional<Difference> found = firstDifference(RandomOperations.of(seed, OPERATIONS));
    String trace =
        found
            .map(all -> SHORTENED.getAndSet(true) ? all : shortest(all))
            .map(Difference::text)
            .orElse("");

    assertThat(found).withFailMessage("%s", "-Dsluice.seeds=" + seed + "\n" + trace).isEmpty();
  }

  private static Optional<Difference> firstDifference(List<Operation> operations) {
    try (Replay memory = new Replay(new MemorySubject());
        Replay postgres = new Replay(PostgresSubject.emptied())) {
      StringBuilder trace = new StringBuilder();
      for (int i = 0; i < operations.size(); i++) {
        Operation operation = operations.get(i);
        Map<String, String> inMemory = memory.play(operation);
        Map<String, String> inPostgres = postgres.play(operation);
        trace.append("  " + operation.text() + " -> " + inPostgres.get("its result") + "\n");
        if (!inMemory.equals(inPostgres)) {
          return Optional.of(
              new Difference(operations.subList(0, i + 1), trace + contrast(inMemory, inPostgres)));
        }
      }
      return Optional.empty();
    }
  }

  private static String contrast(Map<String, String> memory, Map<String, String> postgres) {
    Set<String> names = new TreeSet<>(memory.keySet());
    names.addAll(postgres.keySet());
    StringBuilder text = new StringBuilder();
    for (String name : names) {
      if (!Objects.equals(memory.get(name), postgres.get(name))) {
        text.append(name + "\n  in memory:  " + memory.getOrDefault(name, "absent"));
        text.append("\n  PostgreSQL: " + postgres.getOrDefault(name, "absent") + "\n");
      }
    }
    return text.toString();
  }

  /** Leaves out ever shorter runs of operations, for as long as the stores still differ. */
  private static Difference shortest(Difference found) {
    Difference best = found;
    for (int run = best.operations.size() / 2; run > 0; run /= 2) {
      int from = 0;
      while (from + run < best.operations.size()) {
        List<Operation> fewer = new ArrayList<>(best.operations);
        fewer.subList(from, from + run).clear();
        Optional<Difference> still = firstDifference(fewer);
        best = still.orElse(best);
        from += still.isPresent() ? 0 : run;
      }
    }
    return best;
  }

  private record Difference(List<Operation> operations, String text) {}
}
