package dev.sluice.console.cli;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** Aligned columns for people. */
final class Table {
  private static final Pattern DOUBLE_WIDTH =
      Pattern.compile(
          "[\\p{IsHan}\\p{IsHiragana}\\p{IsKatakana}\\p{IsHangul}\\x{FF01}-\\x{FF60}\\x{1F300}-\\x{1FAFF}]");
  private static final Pattern NO_WIDTH = Pattern.compile("[\\p{Mn}\\p{Cf}]");
  private static final int EXCERPT_LENGTH = 60;

  private final List<List<String>> rows = new ArrayList<>();

  /** Adds a row. The first is the heading, if the table has one. */
  Table row(Object... cells) {
    return row(List.of(cells));
  }

  Table row(List<?> cells) {
    rows.add(cells.stream().map(cell -> SafeText.line(spell(cell))).toList());
    return this;
  }

  void print(Terminal terminal) {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      Arrays.setAll(widths, column -> Math.max(widths[column], width(row.get(column))));
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < widths.length; column++) {
        String cell = row.get(column);
        line.append(cell).append(" ".repeat(widths[column] - width(cell) + 2));
      }
      terminal.print(line.toString().stripTrailing());
    }
  }

  /** The start of a text's first line. */
  static String excerpt(String text) {
    String line = text.lines().findFirst().orElse("");
    return line.codePointCount(0, line.length()) <= EXCERPT_LENGTH
        ? line
        : line.substring(0, line.offsetByCodePoints(0, EXCERPT_LENGTH - 3)) + "...";
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  private static String spell(Object cell) {
    if (cell instanceof Instant time) {
      return time.truncatedTo(ChronoUnit.SECONDS).toString();
    }
    return cell instanceof Duration duration ? Durations.brief(duration) : cell.toString();
  }

  private static int width(String text) {
    return text.codePointCount(0, text.length())
        + (int) DOUBLE_WIDTH.matcher(text).results().count()
        - (int) NO_WIDTH.matcher(text).results().count();
  }
}
