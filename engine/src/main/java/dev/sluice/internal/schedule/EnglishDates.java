package dev.sluice.internal.schedule;

import java.time.LocalDate;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the days of a week, a month or a year in English. */
final class EnglishDates {
  static final String WEEKDAY_NAME =
      "(?:monday|tuesday|wednesday|thursday|friday|saturday|sunday)s?"
          + "|mon(?!th)|tues?|wed|thu(?:rs?)?|fri|sat|sun";
  static final Pattern WEEKDAYS_AHEAD =
      Pattern.compile("(?=week ?day|week ?end|" + WEEKDAY_NAME + ")");

  private static final Pattern WEEKDAY = Pattern.compile(WEEKDAY_NAME);
  private static final Pattern MONDAY_TO_FRIDAY = Pattern.compile("week ?days?");
  private static final Pattern WEEKEND = Pattern.compile("week ?end(?: ?day)?s?");
  private static final Pattern THROUGH = Pattern.compile("to|through|-");
  private static final Pattern MONTH =
      Pattern.compile(
          "january|february|march|april|may|june|july|august|september|october|november|december"
              + "|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec");
  private static final List<String> ORDINALS =
      List.of("first", "second", "third", "fourth", "fifth");
  private static final Pattern ORDINAL_WORD = Pattern.compile(String.join("|", ORDINALS));
  private static final Pattern ORDINAL_NUMBER = Pattern.compile("(\\d+)(?: ?(?:st|nd|rd|th)\\b)?");
  private static final Pattern THE = Pattern.compile("the");
  private static final Pattern OF = Pattern.compile("of");
  private static final Pattern LAST = Pattern.compile("last");
  private static final Pattern DAY = Pattern.compile("days?");
  private static final Pattern WORKDAY = Pattern.compile("(?:week|business|working) ?day");
  private static final Pattern OF_THE_MONTH = Pattern.compile("of (?:the |every |a )?month");
  private static final String NTH = "(?:the )?(?:\\d+ ?(?:st|nd|rd|th)|last|" + ORDINAL_WORD + ")";
  private static final Pattern DAY_OF_YEAR_AHEAD =
      Pattern.compile("(?=(?:" + NTH + "(?: \\w+)?(?: of)? )?(?:" + MONTH + ")\\b)");
  // "Every 2nd monday" may mean every other one, so it needs "of the month".
  private static final Pattern DAY_OF_MONTH_AHEAD =
      Pattern.compile("(?=" + NTH + ".* " + OF_THE_MONTH + "|(?:first|1st|last)\\b)");

  private final Words words;

  EnglishDates(Words words) {
    this.words = words;
  }

  Predicate<LocalDate> ofWeek() {
    return anyOf(this::weekdays);
  }

  Predicate<LocalDate> ofMonth() {
    Predicate<LocalDate> days = anyOf(this::dayOfMonth);
    words.skip(OF_THE_MONTH);
    return days;
  }

  /** Reads days that say which period they are of, such as "15th of the month", if they come. */
  @Nullable Predicate<LocalDate> ofMonthOrYear() {
    if (words.skip(DAY_OF_YEAR_AHEAD)) {
      return ofYear();
    }
    return words.skip(DAY_OF_MONTH_AHEAD) ? ofMonth() : null;
  }

  Predicate<LocalDate> ofYear() {
    return anyOf(this::dayOfYear);
  }

  private Predicate<LocalDate> anyOf(Supplier<Predicate<LocalDate>> item) {
    return words.list(item).stream().reduce(Dates.NONE, Predicate::or);
  }

  private Predicate<LocalDate> weekdays() {
    if (words.skip(MONDAY_TO_FRIDAY)) {
      return between(1, 5);
    }
    if (words.skip(WEEKEND)) {
      return between(6, 0);
    }
    int from = requiredWeekday();
    return between(from, words.skip(THROUGH) ? requiredWeekday() : from);
  }

  private static Predicate<LocalDate> between(int from, int to) {
    return date -> Math.floorMod(Dates.weekdayOf(date) - from, 7) <= Math.floorMod(to - from, 7);
  }

  private int requiredWeekday() {
    return weekday()
        .orElseThrow(
            () -> words.expected("a day of the week", "write monday to sunday, or weekdays"));
  }

  private Optional<Integer> weekday() {
    return words
        .take(WEEKDAY)
        .map(name -> CronField.DAY_OF_WEEK.value(name.group().substring(0, 3)));
  }

  private Predicate<LocalDate> dayOfMonth() {
    words.skip(THE);
    if (words.skip(LAST)) {
      if (words.skip(WORKDAY)) {
        return Dates.workdayNearest(Dates.beforeLastOfMonth(0));
      }
      words.skip(DAY);
      return weekday().map(Dates::lastWeekday).orElseGet(() -> Dates.beforeLastOfMonth(0));
    }
    words.skip(DAY);
    int nth = ordinal();
    if (nth == 1 && words.skip(WORKDAY)) {
      return Dates.workdayNearest(Dates.dayOfMonth(1));
    }
    Optional<Integer> weekday = weekday();
    if (weekday.isEmpty()) {
      words.skip(DAY);
      return Dates.dayOfMonth(nth);
    }
    if (nth > ORDINALS.size()) {
      throw new ScheduleError(
          "no month has a weekday " + nth + " times", "write first to fifth, or last");
    }
    return Dates.nthWeekday(nth, weekday.get());
  }

  private int ordinal() {
    return words
        .take(ORDINAL_WORD)
        .map(word -> ORDINALS.indexOf(word.group()) + 1)
        .or(() -> words.take(ORDINAL_NUMBER).map(number -> dayNumber(number.group(1))))
        .orElseThrow(
            () ->
                words.expected(
                    "a day of the month",
                    "write \"the 15th\", \"the last day\" or \"the first monday\""));
  }

  private static int dayNumber(String digits) {
    int day = CronField.number(digits).orElse(0);
    if (day < 1 || day > 31) {
      throw CronField.DAY_OF_MONTH.mistake(
          digits, "is not allowed", "write 1st to 31st, or \"the last day\"");
    }
    return day;
  }

  private Predicate<LocalDate> dayOfYear() {
    Optional<Integer> leading = month();
    Predicate<LocalDate> day = dayOfMonth();
    words.skip(OF);
    int month =
        leading
            .or(this::month)
            .orElseThrow(() -> words.expected("a month", "write a date such as \"march 1\""));
    return date -> date.getMonthValue() == month && day.test(date);
  }

  private Optional<Integer> month() {
    return words.take(MONTH).map(name -> CronField.MONTH.value(name.group()));
  }
}
