package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Instant;
import java.util.Objects;
import java.util.function.Function;

/** A job that is enqueued on a schedule, once for each tick across all processes. Immutable. */
public final class CronEntry {
  private final String name;
  private final Schedule schedule;
  private final Function<Instant, ? extends Job<?>> job;
  private final String description;
  private final boolean enabledByDefault;

  private CronEntry(
      String name,
      Schedule schedule,
      Function<Instant, ? extends Job<?>> job,
      String description,
      boolean enabledByDefault) {
    this.name = Checks.name("A cron entry's name", name);
    this.schedule = Objects.requireNonNull(schedule, "schedule");
    this.job = Objects.requireNonNull(job, "job");
    this.description = Objects.requireNonNull(description, "description");
    this.enabledByDefault = enabledByDefault;
  }

  /**
   * An entry whose job is computed from each tick's time. The schedule is given the last tick. The
   * function may be called in several processes for one tick. If it throws, that tick is skipped,
   * and if it is slow, only this entry waits.
   */
  public static CronEntry of(
      String name, Schedule schedule, Function<Instant, ? extends Job<?>> job) {
    return new CronEntry(name, schedule, job, "", true);
  }

  /** Describes the entry to people. */
  public CronEntry description(String description) {
    return new CronEntry(name, schedule, job, description, enabledByDefault);
  }

  /** The description, or an empty string. */
  public String description() {
    return description;
  }

  /** Leaves the entry off until {@link Crons#enable} turns it on. */
  public CronEntry disabled() {
    return new CronEntry(name, schedule, job, description, false);
  }

  /** Its name, which is its identity across processes and deploys. */
  public String name() {
    return name;
  }

  /** When it fires. */
  public Schedule schedule() {
    return schedule;
  }

  /** The job for the tick at this time. */
  public Job<?> job(Instant tick) {
    return job.apply(tick);
  }

  /** Whether it fires before anyone has enabled or disabled it. */
  public boolean enabledByDefault() {
    return enabledByDefault;
  }
}
