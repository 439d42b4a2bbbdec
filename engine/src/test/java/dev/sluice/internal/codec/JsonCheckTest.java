package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import tools.jackson.core.JacksonException;

class JsonCheckTest {
  private static final JsonBounds BOUNDS = new JsonBounds(200, 1_000, 1_000, 1_000);
  private static final String SAMPLE =
      "{\"a\":[1,-2.5,true,false,null,\"x\\n\\\"é\"],\"b\":{\"c\":{},\"d\":[]}}";
  private static final String PIECES = "{}[],:\"\\-+.01 tn";

  @Test
  void itAgreesWithJacksonOnWhatIsJson() {
    Random random = new Random(7);
    int valid = 0;
    for (int i = 0; i < 20_000; i++) {
      StringBuilder text = new StringBuilder(SAMPLE);
      for (int edits = 1 + random.nextInt(2); edits > 0; edits--) {
        int at = random.nextInt(text.length());
        String piece = String.valueOf(PIECES.charAt(random.nextInt(PIECES.length())));
        text.replace(at, at + random.nextInt(2), random.nextBoolean() ? piece : "");
      }
      boolean parses = parses(text.toString());
      assertThat(passes(text.toString())).as("%s", text).isEqualTo(parses);
      valid += parses ? 1 : 0;
    }
    assertThat(valid).isBetween(1_000, 19_000);
  }

  private static boolean parses(String text) {
    try {
      Mappers.STANDARD.readTree(text);
      return true;
    } catch (JacksonException e) {
      return false;
    }
  }

  private static boolean passes(String text) {
    try {
      JsonCheck.check(text, BOUNDS);
      return true;
    } catch (Flaw e) {
      return false;
    }
  }
}
