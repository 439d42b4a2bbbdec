package dev.sluice.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.CronEntry;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** Cron JSON as people and their editors write it. */
class TypedCronJsonTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "\uFEFF{'a': {'schedule': '@daily', 'type': 'purge', 'priority': 3, 'enabled': false}}",
        "// Nightly\r\n{'a': {'schedule': '@daily', /* kept */ 'type': 'purge', 'priority': 3, 'enabled': false}}",
        "# Nightly\n{'a': {'schedule': '@daily', 'type': 'purge', 'priority': 3, 'enabled': false,},}",
        "{'a': {'schedule': '@daily', 'type': 'purge', 'priority': 3.0, 'enabled': false}}",
        "{'a': {'schedule': '@daily', 'type': 'purge', 'priority': '3', 'enabled': 'false'}}"
      })
  void theseAreTheSameEntry(String json) {
    CronEntry entry = read(json).get(0);

    assertThat(entry.enabledByDefault()).isFalse();
    assertThat(entry.job(Instant.EPOCH).settings().priority()).contains(3);
  }

  @Test
  void aMarkOrACommentAloneHasNoEntries() {
    assertThat(read("\uFEFF\r\n")).isEmpty();
    assertThat(read("// None yet")).isEmpty();
  }

  @Test
  void badJsonIsRefusedWithItsLine() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> read("{\n'a': {'schedule': '@daily'\n'type': 'purge'}}"))
        .withMessageContaining("line 3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"Purge", " purge ", "purge.", "\uFF50urge"})
  void aTypeThatIsNearlyAHandledOneGetsAWarning(String type) {
    PrintStream usual = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, UTF_8));
    try {
      assertThat(read("{'a': {'schedule': '@daily', 'type': '" + type + "'}}")).hasSize(1);
    } finally {
      System.setErr(usual);
    }

    assertThat(log.toString(UTF_8)).contains("WARN", "mean \"purge\"");
  }

  private static List<CronEntry> read(String json) {
    try (Sluice sluice =
        Sluice.builder(InMemoryStore.create())
            .handle(JobType.of("purge"), job -> Mono.empty())
            .cronJson(json.replace('\'', '"'))
            .build()) {
      return ((Engine) sluice).config().crons();
    }
  }
}
