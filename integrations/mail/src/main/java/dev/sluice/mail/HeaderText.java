package dev.sluice.mail;

import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Makes any text fit one header's value. */
final class HeaderText {
  private static final Pattern BREAKS = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]+");

  /** Text with no space cannot be folded, and SMTP ends a line at 998 bytes. */
  private static final int MAX_LENGTH = 900;

  private static final Pattern ENCODED_WORD = Pattern.compile("=\\?[^?]*\\?[BbQq]\\?");

  /** At four bytes each, as many as fit the 75 characters of an encoded word. */
  private static final Pattern ONE_WORDS_WORTH = Pattern.compile(".{1,11}");

  private HeaderText() {}

  static String oneLine(String text) {
    String line = BREAKS.matcher(text).replaceAll(" ").strip();
    return line.codePointCount(0, line.length()) <= MAX_LENGTH
        ? line
        : line.substring(0, line.offsetByCodePoints(0, MAX_LENGTH));
  }

  /** A client decodes whatever looks like an encoded word, so such text is itself encoded. */
  static String literal(String line) {
    if (!looksEncoded(line)) {
      return line;
    }
    return ONE_WORDS_WORTH
        .matcher(line)
        .results()
        .map(
            part ->
                Base64.getEncoder().encodeToString(part.group().getBytes(StandardCharsets.UTF_8)))
        .collect(Collectors.joining("?= =?UTF-8?B?", "=?UTF-8?B?", "?="));
  }

  static boolean looksEncoded(String line) {
    return ENCODED_WORD.matcher(line).find();
  }

  static boolean hasBreaks(String text) {
    return BREAKS.matcher(text).find();
  }
}
