package dev.sluice.console.internal;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;

/** The stretch of time that statistics cover, and the width of a bar in its charts. */
enum Range {
  HOUR("1h", Duration.ofHours(1), Duration.ofMinutes(1)),
  SIX_HOURS("6h", Duration.ofHours(6), Duration.ofMinutes(5)),
  DAY("24h", Duration.ofDays(1), Duration.ofMinutes(20)),
  WEEK("7d", Duration.ofDays(7), Duration.ofHours(2));

  private final String key;
  final Duration span;
  final Duration step;

  Range(String key, Duration span, Duration step) {
    this.key = key;
    this.span = span;
    this.step = step;
  }

  static Range of(Visit visit) {
    String wanted = visit.query().text("range").orElse(HOUR.key);
    return Arrays.stream(values())
        .filter(range -> range.key.equals(wanted))
        .findAny()
        .orElseThrow(() -> new Problem(400, "range", wanted));
  }

  List<Model> choices(Visit visit) {
    return Arrays.stream(values())
        .map(
            range ->
                new Model()
                    .with("label", visit.words().duration(range.span))
                    .with("href", visit.link(visit.path(), visit.query().with("range", range.key)))
                    .with("current", range == this))
        .toList();
  }
}
