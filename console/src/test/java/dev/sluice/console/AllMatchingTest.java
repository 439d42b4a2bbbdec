package dev.sluice.console;

import static dev.sluice.console.Stage.GREET;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An action on all matching jobs changes each of them once, and no others. */
class AllMatchingTest {
  private final Stage stage = Stage.inMemory();
  private final Visitor visitor = stage.serve();

  @AfterEach
  void close() {
    stage.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"order 1", "no number"})
  void aNumberCountsTheJobWithThatIdOnce(String itsOwnArguments) {
    assertThat(stage.enqueue(GREET.with(itsOwnArguments))).isEqualTo(1);
    stage.enqueue(GREET.with("about job 1"));

    Visitor.Answer answer =
        visitor.post("/actions/reschedule", "confirmed=yes&all=yes&q=1&time=2100-01-01T00:00");

    assertThat(answer.headers().get("Location")).contains("count=2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"label=eu&label=vip", "q=anna&q=gold"})
  void aRepeatedConditionNarrows(String conditions) {
    long first = stage.enqueue(GREET.with("anna").label("eu"));
    long second = stage.enqueue(GREET.with("gold").label("vip"));
    long both = stage.enqueue(GREET.with("anna gold").label("eu").label("vip"));

    visitor.post("/actions/cancel", "confirmed=yes&all=yes&" + conditions);

    assertThat(stage.state(both)).isEqualTo(JobState.CANCELLED);
    assertThat(stage.state(first)).isEqualTo(JobState.READY);
    assertThat(stage.state(second)).isEqualTo(JobState.READY);
  }
}
