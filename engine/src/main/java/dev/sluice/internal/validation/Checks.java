package dev.sluice.internal.validation;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The bounds on names and numbers, checked where a value is made so that errors come early. */
public final class Checks {
  public static final int MAX_NAME_LENGTH = 200;
  public static final Duration MAX_DURATION = Duration.ofDays(365_250);

  private static final Instant EARLIEST = Instant.parse("0001-01-01T00:00:00Z");
  private static final Instant LATEST = Instant.parse("9999-12-31T00:00:00Z");

  private Checks() {}

  public static String name(String what, String name) {
    Objects.requireNonNull(name, () -> what + " is null");
    if (name.isBlank()) {
      throw new IllegalArgumentException(what + " is blank; give it a name");
    }
    int length = name.codePointCount(0, name.length());
    if (length > MAX_NAME_LENGTH) {
      throw new IllegalArgumentException(
          what + " has " + length + " characters; the limit is " + MAX_NAME_LENGTH);
    }
    for (int i = 0; i < name.length(); ) {
      int c = name.codePointAt(i);
      if (isUnprintable(c)) {
        throw new IllegalArgumentException(
            String.format(
                "%s holds U+%04X; names take no control characters or lone surrogates", what, c));
      }
      i += Character.charCount(c);
    }
    return name;
  }

  public static boolean isUnprintable(int codePoint) {
    return Character.isISOControl(codePoint) || Character.getType(codePoint) == Character.SURROGATE;
  }

  /** A queue's name must be one that the pool syntax can spell. */
  public static String queue(String queue) {
    name("A queue's name", queue);
    boolean spellable = queue.equals(queue.strip()) && "+-".indexOf(queue.charAt(0)) < 0;
    for (int i = 0; spellable && i < queue.length(); i++) {
      spellable = ",;:*".indexOf(queue.charAt(i)) < 0;
    }
    if (!spellable) {
      throw new IllegalArgumentException(
          "Queue \""
              + queue
              + "\" could not be named in a worker's pools; a queue's name holds none of , ; : * and starts with no +, - or space and ends with no space");
    }
    return queue;
  }

  public static int positive(String what, int number) {
    if (number <= 0) {
      throw new IllegalArgumentException(what + " is " + number + "; it must be at least 1");
    }
    return number;
  }

  public static Duration positive(String what, Duration duration) {
    if (notNegative(what, duration).isZero()) {
      throw new IllegalArgumentException(what + " is zero; it must be longer");
    }
    return duration;
  }

  public static Duration notNegative(String what, Duration duration) {
    Objects.requireNonNull(duration, () -> what + " is null");
    if (duration.isNegative() || duration.compareTo(MAX_DURATION) > 0) {
      throw new IllegalArgumentException(
          what + " is " + duration + "; it must be from zero to 1,000 years");
    }
    return duration;
  }

  /** Brings a computed duration into range, where refusing it would lose a job's outcome. */
  public static Duration clamp(Duration duration) {
    if (duration.isNegative()) {
      return Duration.ZERO;
    }
    return duration.compareTo(MAX_DURATION) > 0 ? MAX_DURATION : duration;
  }

  public static Instant time(Instant time) {
    Objects.requireNonNull(time, "A job's time is null");
    if (time.isBefore(EARLIEST) || time.isAfter(LATEST)) {
      throw new IllegalArgumentException(
          "A job's time is " + time + "; it must be in the years 1 to 9999");
    }
    return time;
  }

  public static <T> List<T> append(List<? extends T> list, T last) {
    List<T> longer = new ArrayList<>(list);
    longer.add(last);
    return List.copyOf(longer);
  }
}
