package dev.sluice.test;

import dev.sluice.Job;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.internal.codec.Codec;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;

/** A job that a test looks for: its type, its arguments as JSON, and the options set on it. */
final class Expectation {
  private final Job<?> job;
  private final Codec codec;
  private final String args;
  private final Map<String, Predicate<JobInfo>> options = new LinkedHashMap<>();

  Expectation(Job<?> job, Codec codec, String queuePrefix) {
    this.job = job;
    this.codec = codec;
    args = codec.encode(job);
    Job.Settings wanted = job.settings();
    expect("queue", wanted.queue().map(queuePrefix::concat), JobInfo::queue);
    expect("priority", wanted.priority(), JobInfo::priority);
    expect(
        "after",
        wanted.delay().map(delay -> delay.truncatedTo(ChronoUnit.MICROS)),
        info -> Duration.between(info.enqueuedAt(), info.runAt()));
    expect("at", wanted.runAt().map(time -> time.truncatedTo(ChronoUnit.MICROS)), JobInfo::runAt);
    if (!wanted.labels().isEmpty()) {
      options.put("labels=" + wanted.labels(), info -> info.labels().containsAll(wanted.labels()));
    }
    if (wanted.paused()) {
      options.put("paused", info -> info.state() == JobState.PAUSED);
    }
  }

  private <T> void expect(String name, Optional<T> wanted, Function<JobInfo, T> actual) {
    wanted.ifPresent(
        value -> options.put(name + "=" + value, info -> value.equals(actual.apply(info))));
  }

  boolean isMetBy(JobInfo info) {
    return info.type().equals(job.type().name())
        && codec
            .read(codec.plainArgs(info), JsonNode.class)
            .equals(codec.read(args, JsonNode.class))
        && options.values().stream().allMatch(option -> option.test(info));
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(" ");
    text.add(job.type().name()).add(job.type().settings().hidesArgs() ? "(hidden)" : args);
    options.keySet().forEach(text::add);
    return text.toString();
  }
}
