package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.engine.Engine;
import dev.sluice.postgres.PostgresStore;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Holds the options page to the code. The command line's and the starter's pages have tests of
 * their own.
 */
class OptionsPageTest {
  private static final Path DOCS = Path.of("").toAbsolutePath().resolveSibling("docs");

  @Test
  void everyBuilderMethodHasARowAndEveryRowAMethod() throws IOException {
    assertThat(defaults("Sluice.Builder").keySet()).isEqualTo(settersOf(Sluice.Builder.class));
    assertThat(defaults("PostgresStore.Builder").keySet())
        .isEqualTo(settersOf(PostgresStore.Builder.class));
    assertThat(defaults("Worker").keySet())
        .containsAll(settersOf(Worker.class))
        .isSubsetOf(Stream.of(Worker.class.getMethods()).map(Method::getName).toList());
  }

  @Test
  void theEnginesDefaultsAreThoseOnThePage() throws IOException {
    try (PostgresStore store = PostgresStore.connect("postgresql://localhost/unused");
        Sluice sluice = Sluice.builder(store).build()) {
      Config config = ((Engine) sluice).config();
      assertThat(defaults("Sluice.Builder"))
          .containsEntry("cronCatchUp", config.cronCatchUp().toMinutes() + " min")
          .containsEntry("lease", config.lease().toSeconds() + " s")
          .containsEntry("pollInterval", config.pollInterval().toSeconds() + " s")
          .containsEntry("defaultQueue", "`" + config.defaultQueue() + "`")
          .containsEntry("defaultPriority", String.valueOf(config.defaultPriority()))
          .containsEntry("maxAttempts", String.valueOf(config.maxAttempts()))
          .containsEntry("timeout", config.timeout().toHours() + " h")
          .containsEntry("retention", config.retention().succeeded().toDays() + " d")
          .containsEntry("cleanUpInterval", config.cleanUpInterval().toMinutes() + " min");
      assertThat(defaults("PostgresStore.Builder"))
          .containsEntry("schema", "`" + store.schema() + "`");
      assertThat(defaults("Worker"))
          .containsEntry(
              "concurrency", String.valueOf(sluice.worker("*").pools().get(0).capacity()));
    }
  }

  @Test
  void everyFlagVariableAndPropertyExists() throws IOException {
    assertThat(Files.readString(DOCS.resolve("command-line.md")))
        .contains(named("(?<=`)(--[a-z-]+|SLUICE_\\w+)(?=`)"));
    assertThat(Files.readString(DOCS.resolve("spring.md"))).contains(named("`sluice\\.[a-z-]+`"));
  }

  private static List<String> named(String pattern) throws IOException {
    return Pattern.compile(pattern).matcher(page()).results().map(MatchResult::group).toList();
  }

  private static Set<String> settersOf(Class<?> type) {
    return Stream.of(type.getMethods())
        .filter(method -> method.getReturnType() == type)
        .map(Method::getName)
        .collect(Collectors.toSet());
  }

  /** The first two columns of the table under this heading. */
  private static Map<String, String> defaults(String heading) throws IOException {
    String section =
        page().split(Pattern.quote("## `" + heading + "`"), -1)[1].split("\n## ", -1)[0];
    return Pattern.compile("(?m)^\\| `(\\w+)` \\|([^|]*)\\|")
        .matcher(section)
        .results()
        .collect(Collectors.toMap(row -> row.group(1), row -> row.group(2).strip()));
  }

  private static String page() throws IOException {
    return Files.readString(DOCS.resolve("options.md"));
  }
}
