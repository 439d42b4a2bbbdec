package dev.sluice.internal.codec;

import java.util.Objects;

/** Makes arbitrary text fit to store or to log. */
public final class Text {
  private static final int MAX_PROSE = 10_000;
  private static final char CUT = '…';
  private static final char REPLACEMENT = '\uFFFD';

  private Text() {}

  /** At most {@code max} chars, with U+FFFD for what PostgreSQL cannot store. */
  public static String storable(String text, int max) {
    String cut = cut(text, max);
    int bad = firstUnstorable(cut, 0);
    if (bad < 0) {
      return cut;
    }
    char[] clean = cut.toCharArray();
    for (; bad >= 0; bad = firstUnstorable(cut, bad + 1)) {
      clean[bad] = REPLACEMENT;
    }
    return new String(clean);
  }

  /** As {@link #storable}, with a space for each line break or other control character. */
  public static String line(String text, int max) {
    char[] line = storable(text, max).toCharArray();
    for (int i = 0; i < line.length; i++) {
      if (Character.isISOControl(line[i]) || line[i] == '\u2028' || line[i] == '\u2029') {
        line[i] = ' ';
      }
    }
    return new String(line);
  }

  /** Returns a description or reason that can be stored as it is, and refuses any other. */
  public static String prose(String what, String text) {
    Objects.requireNonNull(text, () -> what + " is null");
    if (text.length() > MAX_PROSE) {
      throw new IllegalArgumentException(
          what + " has " + text.length() + " characters; the limit is " + MAX_PROSE);
    }
    int bad = firstUnstorable(text, 0);
    if (bad >= 0) {
      throw new IllegalArgumentException(
          "%s holds U+%04X, which PostgreSQL cannot store; remove it"
              .formatted(what, (int) text.charAt(bad)));
    }
    return text;
  }

  private static String cut(String text, int max) {
    if (text.length() <= max) {
      return text;
    }
    int end = Math.max(0, max - 1);
    if (end > 0 && Character.isHighSurrogate(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(0, end) + CUT;
  }

  static int firstUnstorable(String text, int from) {
    for (int i = from; i < text.length(); i++) {
      char c = text.charAt(i);
      if (Character.isHighSurrogate(c) && text.codePointAt(i) != c) {
        i++;
      } else if (c == 0 || Character.isSurrogate(c)) {
        return i;
      }
    }
    return -1;
  }
}
