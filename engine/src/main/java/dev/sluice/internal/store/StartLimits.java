package dev.sluice.internal.store;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The running limits, throttles and order of one job.
 *
 * @param version identifies the declaration that these were computed from; 0 for a type with none
 * @param order the key among whose jobs it runs in order. Once a job has one, no worker changes it.
 */
public record StartLimits(int version, List<Slot> slots, @Nullable String order) {
  public static final StartLimits NONE = new StartLimits(0, List.of());

  public StartLimits(int version, List<Slot> slots) {
    this(version, slots, null);
  }

  /**
   * The job may start while fewer than {@code max} slots of this key are taken.
   *
   * @param window how long a start keeps its slot, or null for as long as the job runs
   */
  public record Slot(String key, int max, @Nullable Duration window) {}
}
