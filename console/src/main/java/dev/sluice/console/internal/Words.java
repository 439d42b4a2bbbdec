package dev.sluice.console.internal;

import dev.sluice.JobState;
import dev.sluice.Monitor;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.text.MessageFormat;
import java.text.NumberFormat;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;

/** One language: its message bundle, and how it writes numbers and durations. */
final class Words {
  private final Locale locale;
  private final Map<String, String> messages = new HashMap<>();

  Words(String language) {
    locale = Locale.forLanguageTag(language);
    Properties bundle = new Properties();
    try {
      bundle.load(new StringReader(Shipped.text("messages_" + language + ".properties")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    bundle.stringPropertyNames().forEach(key -> messages.put(key, bundle.getProperty(key)));
    // The JDK reads a locale's formats from disk at first use, which must not be on an event loop.
    brief(1_000_000);
    duration(Duration.ofMillis(1_500));
  }

  String language() {
    return locale.getLanguage();
  }

  Map<String, String> all() {
    return messages;
  }

  boolean knows(String key) {
    return messages.containsKey(key);
  }

  /** Numbers are grouped, so pass an id as text. */
  String say(String key, Object... values) {
    String pattern = Objects.requireNonNull(messages.get(key), key);
    return values.length == 0 ? pattern : new MessageFormat(pattern, locale).format(values);
  }

  String number(long number) {
    return NumberFormat.getIntegerInstance(locale).format(number);
  }

  String brief(long number) {
    NumberFormat format = NumberFormat.getCompactNumberInstance(locale, NumberFormat.Style.SHORT);
    format.setMaximumFractionDigits(1);
    format.setGroupingUsed(true);
    return number < 10_000 ? number(number) : format.format(number);
  }

  String count(Monitor.Counts counts, JobState state) {
    return count(List.of(counts), state);
  }

  String count(List<Monitor.Counts> parts, JobState state) {
    long sum = parts.stream().mapToLong(part -> part.of(state)).sum();
    return parts.stream().anyMatch(part -> part.isEstimate(state)) ? "~" + brief(sum) : number(sum);
  }

  String percent(long part, long whole) {
    NumberFormat format = NumberFormat.getPercentInstance(locale);
    format.setMaximumFractionDigits(1);
    double share = whole == 0 ? 0 : (double) part / whole;
    return share > 0 && share < 0.001 ? "<" + format.format(0.001) : format.format(share);
  }

  String duration(Duration duration) {
    double seconds = Math.max(0, duration.getSeconds() + duration.getNano() / 1e9);
    if (seconds < 1) {
      double millis = seconds * 1_000;
      return say("unit_ms", millis < 10 ? millis : Math.rint(millis));
    } else if (seconds < 60) {
      return say("unit_s", seconds);
    } else if (seconds < 3_600) {
      return say("unit_min", seconds / 60);
    }
    return seconds < 172_800 ? say("unit_h", seconds / 3_600) : say("unit_d", seconds / 86_400);
  }
}
