package dev.sluice.console.internal;

import dev.sluice.Monitor;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/** The overview's bar charts. A bar is 10 units wide in a drawing 100 high that CSS stretches. */
final class Charts {
  private static final double[] ROUND_TOPS = {1, 2, 3, 4, 6, 8, 10};

  private final Range range;
  private final Words words;
  private final List<Monitor.Activity> steps;
  private final long first;
  private final int bars;

  Charts(Range range, List<Monitor.Activity> activity, Instant now, Words words) {
    this.range = range;
    this.words = words;
    bars = (int) range.span.dividedBy(range.step);
    // The database's clock may be ahead of this one.
    long last =
        activity.stream().mapToLong(step -> index(step.start())).reduce(index(now), Math::max);
    first = last - bars + 1;
    steps = activity.stream().filter(step -> index(step.start()) >= first).toList();
  }

  List<Model> all() {
    long succeeded = steps.stream().mapToLong(Monitor.Activity::succeeded).sum();
    long failed = steps.stream().mapToLong(Monitor.Activity::failed).sum();
    double waited =
        steps.stream()
            .mapToDouble(
                step ->
                    (double) step.meanWaitTime().toMillis() * (step.succeeded() + step.failed()))
            .sum();
    LongFunction<String> millis = value -> words.duration(Duration.ofMillis(value));
    String each = words.duration(range.step);
    return List.of(
        chart("throughput", Monitor.Activity::succeeded, words::brief, words::number)
            .with("figure", words.number(succeeded))
            .with("note", words.say("chart_throughput_note", each)),
        chart("failures", Monitor.Activity::failed, words::brief, words::number)
            .with("figure", words.number(failed))
            .with(
                "note",
                words.say("chart_failures_note", words.percent(failed, succeeded + failed))),
        chart("waiting", step -> step.meanWaitTime().toMillis(), millis, millis)
            .with("figure", millis.apply(Math.round(waited / Math.max(1, succeeded + failed))))
            .with("note", words.say("chart_waiting_note")));
  }

  private Model chart(
      String key,
      ToLongFunction<Monitor.Activity> value,
      LongFunction<String> axis,
      LongFunction<String> exact) {
    long top = top(steps.stream().mapToLong(value).max().orElse(0));
    List<Model> drawn = new ArrayList<>();
    for (Monitor.Activity step : steps) {
      long amount = value.applyAsLong(step);
      if (amount > 0) {
        double height = Math.max(1, Math.round(1_000.0 * amount / top) / 10.0);
        drawn.add(
            Model.time(step.start())
                .with("x", (index(step.start()) - first) * 10 + 1)
                .with("y", Math.round((100 - height) * 10) / 10.0)
                .with("height", height)
                .with("amount", exact.apply(amount)));
      }
    }
    return new Model()
        .with("key", key)
        .with("label", words.say("chart_" + key))
        .with("width", bars * 10)
        .withList("bars", drawn)
        .with("levels", List.of(axis.apply(top), axis.apply(top / 2), "0"))
        .with("style", range == Range.WEEK ? "day" : "clock")
        .with("ticks", IntStream.of(0, bars / 2, bars).mapToObj(this::tick).toList());
  }

  private Model tick(int bar) {
    Instant time = Instant.ofEpochSecond((first + bar) * range.step.toSeconds());
    String iso = time.toString();
    return Model.time(time)
        .with("utc", range == Range.WEEK ? iso.substring(5, 10) : iso.substring(11, 16));
  }

  private long index(Instant time) {
    return Math.floorDiv(time.getEpochSecond(), range.step.toSeconds());
  }

  /** The least round, even number that is not below this one, so that its half is whole too. */
  static long top(long max) {
    double unit = Math.pow(10, Math.floor(Math.log10(Math.max(1, (double) max))));
    return Arrays.stream(ROUND_TOPS)
        .mapToLong(round -> (long) (round * unit))
        .filter(top -> top >= max && top % 2 == 0)
        .findFirst()
        .orElse(max);
  }
}
