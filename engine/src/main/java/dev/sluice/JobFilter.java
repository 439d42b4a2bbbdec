package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Selects jobs. Every condition must hold, a repeated one too: two labels select the jobs that have
 * both, and two different queues select none. Immutable: each method returns a narrower copy.
 */
public final class JobFilter {
  private static final JobFilter ALL = new JobFilter(new Settings());

  private final Settings settings;

  private JobFilter(Settings settings) {
    this.settings = settings;
  }

  /** Every job. */
  public static JobFilter all() {
    return ALL;
  }

  /** The jobs with these ids; with none, no job. */
  public static JobFilter ids(long... ids) {
    return ids(Arrays.stream(ids).boxed().toList());
  }

  /** The jobs with these ids; with none, no job. */
  public static JobFilter ids(Collection<Long> ids) {
    return ALL.change(next -> next.ids = Set.copyOf(ids));
  }

  /** In any of these states. */
  public JobFilter state(JobState first, JobState... more) {
    Set<JobState> states = EnumSet.of(first, more);
    states.retainAll(settings.states);
    return change(next -> next.states = Set.copyOf(states));
  }

  /** In this queue. */
  public JobFilter queue(String queue) {
    return change(next -> next.queue = next.only(next.queue, Checks.name("A queue's name", queue)));
  }

  /** Of the type with this name. */
  public JobFilter type(String type) {
    return change(next -> next.type = next.only(next.type, Checks.name("A job type's name", type)));
  }

  /** With this {@linkplain Job#key key}. */
  public JobFilter key(String key) {
    return change(next -> next.key = next.only(next.key, Checks.name("A job's key", key)));
  }

  /** With this label. */
  public JobFilter label(String label) {
    return change(next -> next.labels = Checks.append(next.labels, Checks.name("A label", label)));
  }

  /** In this batch, not counting its callbacks. */
  public JobFilter batch(long id) {
    return change(next -> next.batch = next.only(next.batch, id));
  }

  /** Enqueued at or after this time. */
  public JobFilter enqueuedSince(Instant time) {
    Checks.time(time);
    return settings.since != null && settings.since.isAfter(time)
        ? this
        : change(next -> next.since = time);
  }

  /** Enqueued before this time. */
  public JobFilter enqueuedBefore(Instant time) {
    Checks.time(time);
    return settings.before != null && settings.before.isBefore(time)
        ? this
        : change(next -> next.before = time);
  }

  /**
   * With this text in its arguments or last error, in any letter case. Hidden arguments are not
   * searched.
   */
  public JobFilter containing(String text) {
    if (text.isBlank()) {
      throw new IllegalArgumentException("The search text is blank; give some, or leave it out");
    }
    return change(
        next -> next.texts = Checks.append(next.texts, Checks.name("A search text", text)));
  }

  /** With an id lower than this one: the page after {@link JobPage#next()}. */
  public JobFilter idBelow(long id) {
    return change(next -> next.idBelow = Math.min(id, settings.idBelow().orElse(id)));
  }

  /** What this filter says. Not for applications. */
  public Settings settings() {
    return settings;
  }

  private JobFilter change(Consumer<Settings> change) {
    Settings next = new Settings();
    next.ids = settings.ids;
    next.states = settings.states;
    next.queue = settings.queue;
    next.type = settings.type;
    next.key = settings.key;
    next.labels = settings.labels;
    next.batch = settings.batch;
    next.since = settings.since;
    next.before = settings.before;
    next.texts = settings.texts;
    next.idBelow = settings.idBelow;
    change.accept(next);
    return new JobFilter(next);
  }

  /**
   * A read-only view of a filter. An empty value is no condition.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Settings {
    private @Nullable Set<Long> ids;
    private Set<JobState> states = Set.of(JobState.values());
    private @Nullable String queue;
    private @Nullable String type;
    private @Nullable String key;
    private List<String> labels = List.of();
    private @Nullable Long batch;
    private @Nullable Instant since;
    private @Nullable Instant before;
    private List<String> texts = List.of();
    private @Nullable Long idBelow;

    private Settings() {}

    /** For a property that a job has just one of. No job has two, so those leave no id. */
    private <T> T only(@Nullable T earlier, T value) {
      if (earlier != null && !earlier.equals(value)) {
        ids = Set.of();
      }
      return value;
    }

    /** The ids; an empty set if the filter names two queues, types or batches. */
    public Optional<Set<Long>> ids() {
      return Optional.ofNullable(ids);
    }

    /** The states; all of them when there is no condition. */
    public Set<JobState> states() {
      return states;
    }

    /** The queue. */
    public Optional<String> queue() {
      return Optional.ofNullable(queue);
    }

    /** The type's name. */
    public Optional<String> type() {
      return Optional.ofNullable(type);
    }

    /** The key. */
    public Optional<String> key() {
      return Optional.ofNullable(key);
    }

    /** The last of the {@link #labels}. */
    public Optional<String> label() {
      return labels.stream().reduce((earlier, later) -> later);
    }

    /** The labels, all of which a job must have. */
    public List<String> labels() {
      return labels;
    }

    /** The batch's id. */
    public Optional<Long> batch() {
      return Optional.ofNullable(batch);
    }

    /** The earliest enqueue time. */
    public Optional<Instant> enqueuedSince() {
      return Optional.ofNullable(since);
    }

    /** The time before which jobs were enqueued. */
    public Optional<Instant> enqueuedBefore() {
      return Optional.ofNullable(before);
    }

    /** The last of the {@link #texts}. */
    public Optional<String> containing() {
      return texts.stream().reduce((earlier, later) -> later);
    }

    /** The texts to search for, all of which a job must have. */
    public List<String> texts() {
      return texts;
    }

    /** The id that all are below. */
    public Optional<Long> idBelow() {
      return Optional.ofNullable(idBelow);
    }
  }
}
