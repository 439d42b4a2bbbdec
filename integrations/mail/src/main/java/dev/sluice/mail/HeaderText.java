package dev.sluice.mail;

import java.util.regex.Pattern;

/** Makes any text fit one header's value. */
final class HeaderText {
  private static final Pattern BREAKS = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]+");

  /** Text with no space cannot be folded, and SMTP ends a line at 998 bytes. */
  private static final int MAX_LENGTH = 900;

  private HeaderText() {}

  static String oneLine(String text) {
    String line = BREAKS.matcher(text).replaceAll(" ").strip();
    return line.codePointCount(0, line.length()) <= MAX_LENGTH
        ? line
        : line.substring(0, line.offsetByCodePoints(0, MAX_LENGTH));
  }

  static boolean hasBreaks(String text) {
    return BREAKS.matcher(text).find();
  }
}
