package dev.sluice.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;

class InstalledTest {
  @Test
  void findsTheFirstCommandThatIsOnThePath() {
    assertThat(Installed.program(Map.of("PATH", "/nowhere:/bin"), "A shell", "no-such-shell", "sh"))
        .isEqualTo(Path.of("/bin/sh"));
  }

  @Test
  void aMissingProgramFailsWhereNoSkipIsAllowed() {
    assertThatThrownBy(() -> Installed.program(Map.of("SLUICE_NO_SKIP", "1"), "Nothing", "nothing"))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("Nothing is not installed");
  }
}
