package dev.sluice.internal.schedule;

import static dev.sluice.internal.schedule.ScheduleError.quote;

import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A schedule's text without its time zone, and that zone if it named one. */
record ZonedText(String text, @Nullable ZoneId zone) {
  private static final Pattern PREFIX =
      Pattern.compile("^(?:cron_)?tz ?= ?[\"']?([^ \"']*)[\"']? ");
  // Asking for four letters, with two exceptions, leaves "mon/wed" to be reported as a bad step.
  private static final Pattern REGION =
      Pattern.compile(" (?:[io]n )?((?:[a-z]{4,}|us|etc)/(?!.* every)[a-z].*)$");
  // A bare offset needs its colon, or it could not be told from the end of a range.
  private static final Pattern OFFSET =
      Pattern.compile(" (?:[io]n )?((?:utc|gmt) ?[+-] ?[\\d:]+|[+-]\\d\\d:\\d\\d)$");
  private static final Pattern LAST_WORD = Pattern.compile(" (?:[io]n )?([a-z][^ ]*)$");
  private static final Set<String> ABBREVIATIONS =
      Set.of(
          "est", "edt", "cst", "cdt", "mst", "mdt", "pst", "pdt", "bst", "cest", "eest", "ist",
          "jst", "aest", "aedt");
  private static final Map<String, String> IDS = idsByLowerCase();

  /** Splits a line of lower-case words that single spaces separate. */
  static ZonedText split(String line) {
    Matcher prefix = PREFIX.matcher(line);
    return prefix.find()
        ? splitEnd(line.substring(prefix.end()), named(prefix.group(1)))
        : splitEnd(line, null);
  }

  /** Takes a zone off the end. It must agree with the one that is known, if any. */
  static ZonedText splitEnd(String line, @Nullable ZoneId known) {
    Matcher end = REGION.matcher(line);
    ZoneId zone;
    if (end.find()) {
      zone = named(end.group(1));
    } else if (end.usePattern(OFFSET).find(0)) {
      zone = offset(end.group(1));
    } else if (end.usePattern(LAST_WORD).find(0) && isMeantAsZone(end.group(1))) {
      zone = named(end.group(1));
    } else {
      return new ZonedText(line, known);
    }
    if (known != null && !known.equals(zone)) {
      throw new ScheduleError("it has two time zones", "remove one");
    }
    return new ZonedText(line.substring(0, end.start()), zone);
  }

  private static boolean isMeantAsZone(String word) {
    return IDS.containsKey(word) || ABBREVIATIONS.contains(word) || idOfCity(word).isPresent();
  }

  private static ZoneId named(String words) {
    String name = words.replace(' ', '_');
    String id = IDS.get(name);
    if (id == null) {
      String example = idOfCity(name.substring(name.lastIndexOf('/') + 1)).orElse("Europe/Berlin");
      throw new ScheduleError(
          "time zone " + quote(words) + " is unknown",
          "end the schedule with a region such as " + example + ", or an offset such as +02:00");
    }
    return ZoneId.of(id);
  }

  private static ZoneId offset(String words) {
    try {
      return ZoneOffset.of(words.replaceAll("[a-z ]", "").replaceFirst("^([+-])(\\d:)", "$10$2"));
    } catch (DateTimeException e) {
      throw new ScheduleError(
          "time zone " + quote(words) + " is not an offset", "write one from -18:00 to +18:00");
    }
  }

  private static Optional<String> idOfCity(String city) {
    String ending = "/" + city;
    return IDS.keySet().stream().filter(id -> id.endsWith(ending)).findFirst().map(IDS::get);
  }

  private static Map<String, String> idsByLowerCase() {
    Map<String, String> ids = new TreeMap<>();
    ZoneId.getAvailableZoneIds().forEach(id -> ids.put(id.toLowerCase(Locale.ROOT), id));
    ids.put("z", "Z");
    return ids;
  }
}
