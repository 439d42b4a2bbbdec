package dev.sluice.console.cli;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Keeps text from steering a terminal, and passwords out of messages. */
final class SafeText {
  /** Controls, line separators, lone surrogates, and the marks that reorder what follows. */
  private static final Pattern UNSAFE =
      Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}\\p{Cs}\\x{202A}-\\x{202E}\\x{2066}-\\x{2069}]");

  private static final Pattern LOGIN = Pattern.compile("(://[^:/@\\s]*:)[^\\n]*@");
  private static final Pattern PARAMETER = Pattern.compile("(?i)(password=)[^\\n]*");

  private SafeText() {}

  /** Spells unsafe characters as JSON does, so a line of JSON keeps its meaning. */
  static String line(String text) {
    return UNSAFE
        .matcher(text)
        .replaceAll(
            match -> Matcher.quoteReplacement("\\u%04x".formatted((int) match.group().charAt(0))));
  }

  static List<String> lines(String text) {
    return text.replace("\t", "    ").lines().map(SafeText::line).toList();
  }

  /** A mistyped URL may hold any character, so this hides too much sooner than too little. */
  static String withoutPasswords(String text) {
    return PARAMETER.matcher(LOGIN.matcher(text).replaceAll("$1***@")).replaceAll("$1***");
  }
}
