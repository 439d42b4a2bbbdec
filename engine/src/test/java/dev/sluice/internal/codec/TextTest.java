package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TextTest {
  @Test
  void whatCannotBeStoredIsReplaced() {
    assertThat(Text.storable("a\0b\uD83Cc\uDF89🎉\n", 100)).isEqualTo("a\uFFFDb\uFFFDc\uFFFD🎉\n");
  }

  @Test
  void aCutNeverSplitsACharacter() {
    assertThat(Text.storable("🎉🎉🎉", 4)).isEqualTo("🎉…");
    assertThat(Text.storable("🎉🎉", 4)).isEqualTo("🎉🎉");
  }

  @Test
  void aLogLineCannotBeBrokenOrColoured() {
    assertThat(Text.line("a\r\nb\u2028c\u001b[0m", 100)).isEqualTo("a  b c [0m");
  }
}
