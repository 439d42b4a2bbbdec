package dev.sluice.internal.perform;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class ErrorTextTest {
  @Test
  void anOrdinaryErrorReadsAsItsStackTrace() {
    Throwable error = new IllegalStateException("outer", new IOException("inner"));
    error.addSuppressed(new ArithmeticException("aside"));

    assertThat(ErrorText.of(error))
        .startsWith("java.lang.IllegalStateException: outer\n\tat ")
        .contains("anOrdinaryErrorReadsAsItsStackTrace")
        .containsSubsequence(
            "\n\tSuppressed: java.lang.ArithmeticException: aside",
            "\nCaused by: java.io.IOException: inner");
    assertThat(ErrorText.isLoggable(error)).isTrue();
  }

  @Test
  void aHugeMessageIsCutAndTheRootCauseSurvives() {
    Throwable error = new IOException("root");
    for (int i = 0; i < 200; i++) {
      error = new IllegalStateException("x".repeat(100_000), error);
    }

    assertThat(ErrorText.of(error))
        .hasSizeLessThanOrEqualTo(ErrorText.MAX_LENGTH)
        .contains("195 more causes", "java.io.IOException: root");
    assertThat(ErrorText.isLoggable(error)).isFalse();
  }

  @Test
  void textThatCannotBeStoredIsReplaced() {
    assertThat(ErrorText.of(new IOException("a\0b\uD800c 😀"))).contains("a\uFFFDb\uFFFDc 😀");
  }

  @Test
  void aCycleOfCausesIsToldOnce() {
    Throwable first = new IOException("first");
    first.initCause(new IllegalStateException("second", first));

    assertThat(ErrorText.of(first)).containsOnlyOnce(": first").containsOnlyOnce(": second");
  }

  @Test
  void anErrorWhoseMessageThrowsIsStillNamed() {
    assertThat(ErrorText.of(new Unreadable()))
        .contains("Unreadable: (its message could not be read)");
    assertThat(ErrorText.isLoggable(new Unreadable())).isFalse();
  }

  private static final class Unreadable extends RuntimeException {
    private static final long serialVersionUID = 1L;

    @Override
    public String getMessage() {
      throw new UnsupportedOperationException();
    }
  }
}
