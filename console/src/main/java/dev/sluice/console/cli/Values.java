package dev.sluice.console.cli;

import dev.sluice.JobState;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of options, alike from an argument and from a variable. */
final class Values {
  private static final Map<Class<?>, Function<String, Object>> READERS =
      Map.of(
          String.class, text -> text,
          Path.class, Path::of,
          Boolean.class, Values::flag,
          boolean.class, Values::flag,
          Integer.class, Values::number,
          int.class, Values::number,
          Duration.class, Durations::parse,
          Instant.class, Values::time,
          JobState.class, Values::state,
          Charset.class, Values::charset);

  private Values() {}

  static void register(CommandLine parser) {
    READERS.keySet().forEach(type -> register(parser, type));
    parser.registerConverter(Long.class, Values::id);
    parser.registerConverter(long.class, Values::id);
  }

  @SuppressWarnings("unchecked") // Each reader gives the class that it is listed under.
  private static <T> void register(CommandLine parser, Class<T> type) {
    parser.registerConverter(type, text -> (T) read(type, text));
  }

  static Object read(Class<?> type, String text) {
    return Objects.requireNonNull(READERS.get(type)).apply(text);
  }

  static int within(String option, int value, int least, int most) {
    if (value < least || value > most) {
      throw CommandException.mistake(
          option + " is " + value + "; it must be from " + least + " to " + most);
    }
    return value;
  }

  static TypeConversionException refusal(String text, String expected) {
    return new TypeConversionException("\"" + text + "\" is not " + expected);
  }

  private static boolean flag(String text) {
    return switch (text.strip().toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> throw refusal(text, "true or false");
    };
  }

  private static int number(String text) {
    try {
      return Integer.parseInt(text.strip());
    } catch (NumberFormatException e) {
      throw refusal(text, "a whole number that fits 32 bits");
    }
  }

  private static long id(String text) {
    try {
      return Long.parseLong(text.strip());
    } catch (NumberFormatException e) {
      throw refusal(text, "a job's id");
    }
  }

  private static Instant time(String text) {
    try {
      return OffsetDateTime.parse(text.strip().replace(' ', 'T')).toInstant();
    } catch (DateTimeParseException e) {
      throw refusal(text, "a time with its offset, such as 2030-01-31T09:00Z");
    }
  }

  private static JobState state(String text) {
    List<JobState> states = List.of(JobState.values());
    return states.stream()
        .filter(state -> state.text().equalsIgnoreCase(text.strip()))
        .findFirst()
        .orElseThrow(
            () ->
                refusal(
                    text,
                    "one of " + String.join(", ", states.stream().map(JobState::text).toList())));
  }

  private static Charset charset(String text) {
    try {
      return Charset.forName(text.strip());
    } catch (IllegalArgumentException e) {
      throw refusal(text, "an encoding such as windows-1252 or Shift_JIS");
    }
  }
}
