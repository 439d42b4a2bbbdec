package dev.sluice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JobTypeTest {
  private static final JobType<String> SEND = JobType.of("send", String.class);

  @ParameterizedTest
  @ValueSource(strings = {"it's \"50%\"; --", "日本語", "<b>🎉</b>"})
  void aNameMayHoldAnyPrintableText(String name) {
    assertThat(JobType.of(name).name()).isEqualTo(name);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " ", "a\nb", "a\0", "a\uD83C"})
  void aNameThatCannotBeShownIsRefused(String name) {
    assertThatIllegalArgumentException().isThrownBy(() -> JobType.of(name));
    assertThatIllegalArgumentException().isThrownBy(() -> SEND.with("a").label(name));
  }

  @Test
  void aNameHasUpToTwoHundredCharacters() {
    assertThat(JobType.of("🎉".repeat(200)).name()).hasSize(400);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> JobType.of("x".repeat(201)))
        .withMessageContaining("200");
  }

  @ParameterizedTest
  @ValueSource(strings = {"a,b", "a;b", "a:1", "a*", "+a", "-a", " a"})
  void aQueueThatNoPoolCouldNameIsRefused(String queue) {
    assertThatIllegalArgumentException().isThrownBy(() -> SEND.queue(queue));
  }

  @Test
  void anOptionLeavesTheOriginalAsItWas() {
    assertThat(SEND.queue("mail").settings().queue("a")).contains("mail");
    assertThat(SEND.settings().queue("a")).isEmpty();
  }

  @Test
  void argumentsMustMatchWhetherTheTypeTakesAny() {
    assertThatNullPointerException()
        .isThrownBy(() -> SEND.with(null))
        .withMessageContaining("job()");
    assertThatIllegalStateException().isThrownBy(SEND::job).withMessageContaining("with(args)");
  }

  @Test
  void timesAndNumbersOutOfRangeAreRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> SEND.with("a").at(Instant.MAX));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SEND.with("a").after(Duration.ofSeconds(Long.MAX_VALUE)));
    assertThatIllegalArgumentException().isThrownBy(() -> SEND.maxAttempts(0));
    assertThatIllegalArgumentException().isThrownBy(() -> SEND.timeout(Duration.ZERO));
  }

  @Test
  void hiddenArgumentsStayOutOfToString() {
    assertThat(SEND.hideArgs().with("secret").toString()).isEqualTo("send(hidden)");
  }
}
