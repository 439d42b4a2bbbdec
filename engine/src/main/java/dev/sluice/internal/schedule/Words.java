package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A cursor in an English schedule. Spaces between words are optional, as in "9:30am". */
final class Words {
  private static final Pattern AND = Pattern.compile(",? ?(?:and|or)|,|&");

  private final String text;
  private int position;

  Words(String text) {
    this.text = text;
  }

  /** Moves past the pattern if it comes next. */
  Optional<MatchResult> take(Pattern pattern) {
    Matcher matcher = pattern.matcher(text).region(position, text.length());
    if (!matcher.lookingAt()) {
      return Optional.empty();
    }
    position = text.startsWith(" ", matcher.end()) ? matcher.end() + 1 : matcher.end();
    return Optional.of(matcher.toMatchResult());
  }

  boolean skip(Pattern pattern) {
    return take(pattern).isPresent();
  }

  /** Reads one or more items that commas or "and" join. */
  <T> List<T> list(Supplier<T> item) {
    List<T> items = new ArrayList<>();
    do {
      items.add(item.get());
    } while (skip(AND));
    return items;
  }

  boolean atEnd() {
    return position == text.length();
  }

  ScheduleError expected(String what, String remedy) {
    // A misspelt word may start with a good one, so the quote goes back to where the word starts.
    String found =
        atEnd() ? "nothing more" : quote(text.substring(text.lastIndexOf(' ', position) + 1));
    return new ScheduleError("expected " + what + " but found " + found, remedy);
  }
}
