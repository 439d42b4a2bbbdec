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

/** A schedule's text without the time zone that ended it, and that zone. */
record ZonedText(String text, ZoneId zone) {
  // Asking for four letters, with two exceptions, leaves "mon/wed" to be reported as a bad step.
  private static final Pattern REGION = Pattern.compile(" (?:in )?((?:[a-z]{4,}|us|etc)/[a-z].*)$");
  // A bare offset needs its colon, or it could not be told from the end of a range.
  private static final Pattern OFFSET =
      Pattern.compile(" (?:in )?((?:utc|gmt) ?[+-] ?[\\d:]+|[+-]\\d\\d:\\d\\d)$");
  private static final Pattern LAST_WORD = Pattern.compile(" (?:in )?([a-z][^ ]*)$");
  private static final Set<String> ABBREVIATIONS =
      Set.of(
          "est", "edt", "cst", "cdt", "mst", "mdt", "pst", "pdt", "bst", "cest", "eest", "ist",
          "jst", "aest", "aedt");
  private static final Map<String, String> IDS = idsByLowerCase();

  /** Splits a line of lower-case words that single spaces separate. */
  static ZonedText split(String line) {
    Matcher region = REGION.matcher(line);
    if (region.find()) {
      return new ZonedText(line.substring(0, region.start()), named(region.group(1)));
    }
    Matcher offset = OFFSET.matcher(line);
    if (offset.find()) {
      return new ZonedText(line.substring(0, offset.start()), offset(offset.group(1)));
    }
    Matcher word = LAST_WORD.matcher(line);
    if (word.find() && isMeantAsZone(word.group(1))) {
      return new ZonedText(line.substring(0, word.start()), named(word.group(1)));
    }
    return new ZonedText(line, ZoneOffset.UTC);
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
