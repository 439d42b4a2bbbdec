package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.time.DayOfWeek;
import java.time.Month;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A field of a cron expression: its values, their names, and lists, ranges and steps of them. */
enum CronField {
  SECOND(0, 59, "a number from 0 to 59"),
  MINUTE(0, 59, "a number from 0 to 59"),
  HOUR(0, 23, "a number from 0 to 23"),
  DAY_OF_MONTH(1, 31, "a number from 1 to 31, or L for the last day"),
  MONTH(1, 12, "a number from 1 to 12, or a name from JAN to DEC"),
  DAY_OF_WEEK(0, 7, "a number from 0 to 7, or a name from SUN to SAT"),
  YEAR(1970, 2199, "a year from 1970 to 2199");

  private static final Pattern ITEM =
      Pattern.compile("(?:(?<any>[*?]|(?=/))|(?<from>\\w+)(?:-(?<to>\\w+))?)(?:/(?<step>\\w+))?");
  private static final Pattern NUMBER = Pattern.compile("\\d{1,9}");

  private final int min;
  private final int max;
  private final String allowed;

  CronField(int min, int max, String allowed) {
    this.min = min;
    this.max = max;
    this.allowed = allowed;
  }

  List<String> items(String list) {
    List<String> items = List.of(list.split(",", -1));
    if (items.contains("")) {
      throw mistake(list, "has an empty item", "remove the extra comma");
    }
    return items;
  }

  BitSet values(String list) {
    BitSet values = new BitSet();
    items(list).forEach(item -> add(item, values));
    return values;
  }

  int value(String word) {
    int value = number(word).orElseGet(() -> named(word).orElse(-1));
    if (value < min || value > max) {
      throw mistake(word, "is not allowed", "write " + allowed);
    }
    return value;
  }

  /** Returns the value of a month or weekday that is named in full or by its first letters. */
  OptionalInt named(String word) {
    Enum<?>[] names =
        switch (this) {
          case MONTH -> Month.values();
          case DAY_OF_WEEK -> DayOfWeek.values();
          default -> new Enum<?>[0];
        };
    for (int i = 0; i < names.length; i++) {
      if (word.length() >= 3 && names[i].name().toLowerCase(Locale.ROOT).startsWith(word)) {
        return OptionalInt.of(wrap(i + 1));
      }
    }
    return OptionalInt.empty();
  }

  ScheduleError mistake(String text, String problem, String remedy) {
    return new ScheduleError(label() + " " + quote(text) + " " + problem, remedy);
  }

  static OptionalInt number(String word) {
    return NUMBER.matcher(word).matches()
        ? OptionalInt.of(Integer.parseInt(word))
        : OptionalInt.empty();
  }

  private void add(String item, BitSet values) {
    Matcher parts = ITEM.matcher(item);
    if (!parts.matches()) {
      throw mistake(item, "is not a value, a range a-b or a step */n", "write " + allowed);
    }
    if (item.startsWith("?") && this != DAY_OF_MONTH && this != DAY_OF_WEEK) {
      throw mistake(
          item,
          "is for day-of-month and day-of-week only",
          "write *, or if the line ends with a year and has no second, put 0 before it");
    }
    boolean any = parts.group("any") != null;
    boolean stepped = parts.group("step") != null;
    int from = any ? min : value(parts.group("from"));
    int to = any || stepped ? max : from;
    if (parts.group("to") != null) {
      to = value(parts.group("to"));
    }
    if (to < from && this == YEAR) {
      throw mistake(item, "ends before it starts", "write the earlier year first");
    }
    int step = stepped ? step(item, parts.group("step")) : 1;
    int end = to < from ? to + size() : to;
    for (int value = from; value <= end; value += step) {
      values.set(wrap(value));
    }
  }

  private int step(String item, String word) {
    int step = number(word).orElse(0);
    if (step < 1) {
      throw mistake(item, "has a bad step", "write a number from 1 to " + size() + " after the /");
    }
    if (step > size()) {
      String unit = this == DAY_OF_MONTH || this == DAY_OF_WEEK ? "day" : label();
      throw mistake(
          item,
          "has a step over " + size(),
          "write " + quote("every " + step + " " + unit + "s") + " as the schedule");
    }
    return step;
  }

  private int wrap(int value) {
    return min + (value - min) % size();
  }

  private int size() {
    // Sunday has two numbers.
    return this == DAY_OF_WEEK ? 7 : max - min + 1;
  }

  private String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
