package dev.sluice.console.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.Outcome;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WordsTest {
  private final Words english = new Words("en");

  @Test
  void everyLanguageHasEveryMessageWithTheSameBlanksToFill() {
    for (Words words : new Languages().all()) {
      assertThat(words.all().keySet()).isEqualTo(english.all().keySet());
      english
          .all()
          .forEach(
              (key, text) ->
                  assertThat(words.say(key, 1234, 5678))
                      .as(key)
                      .doesNotContain("{")
                      .matches(said -> said.contains("234") == text.contains("{0")));
    }
  }

  @Test
  void everyActionStateOutcomeAndReasonHasItsWords() {
    List<String> keys = new ArrayList<>();
    Arrays.stream(Action.values())
        .forEach(
            action -> keys.addAll(List.of("action_" + action.text(), "done_" + action.text())));
    Stream.concat(Action.onJobs(), Arrays.stream(Action.values()).filter(Action::asksFirst))
        .forEach(action -> keys.add("warning_" + action.text()));
    Arrays.stream(JobState.values()).forEach(state -> keys.add("state_" + state.text()));
    Arrays.stream(Outcome.Kind.values()).forEach(kind -> keys.add("state_" + kind.text()));
    Arrays.stream(WaitReason.Kind.values())
        .forEach(kind -> keys.add("why_" + kind.name().toLowerCase(Locale.ROOT)));
    assertThat(english.all().keySet()).containsAll(keys);
  }

  @ParameterizedTest
  @CsvSource({
    "PT-1S, 0 ms",
    "PT0.0004S, 0.4 ms",
    "PT1.5S, 1.5 s",
    "PT90S, 1.5 min",
    "PT24H, 24 h",
    "P365000D, '365,000 d'"
  })
  void aDurationReadsInTheUnitThatSuitsIt(Duration duration, String text) {
    assertThat(english.duration(duration)).isEqualTo(text);
  }

  @Test
  void aRareFailureIsNotRoundedToNone() {
    assertThat(english.percent(1, 1_000_000)).isEqualTo("<0.1%");
    assertThat(english.percent(0, 0)).isEqualTo("0%");
  }
}
