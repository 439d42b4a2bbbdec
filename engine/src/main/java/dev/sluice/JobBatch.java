package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Jobs that are followed as a group, with callbacks for when they end. Named steps that depend on
 * each other make it a workflow. Immutable: each method returns a changed copy.
 */
public final class JobBatch {
  private final Settings settings;

  private JobBatch(Settings settings) {
    this.settings = settings;
  }

  /** A batch of these jobs. */
  public static JobBatch of(Iterable<? extends Job<?>> jobs) {
    List<Job<?>> copy = new ArrayList<>();
    jobs.forEach(copy::add);
    return new JobBatch(new Settings(List.copyOf(copy)));
  }

  /** A batch with no jobs yet. */
  public static JobBatch empty() {
    return of(List.of());
  }

  /** Enqueues this job once all of the batch's jobs have finished, however they ended. */
  public JobBatch onFinish(Job<?> callback) {
    return on(Event.FINISH, callback);
  }

  /** Enqueues this job once all of the batch's jobs have succeeded. */
  public JobBatch onSuccess(Job<?> callback) {
    return on(Event.SUCCESS, callback);
  }

  /** Enqueues this job when the first of the batch's jobs is discarded. */
  public JobBatch onDiscard(Job<?> callback) {
    return on(Event.DISCARD, callback);
  }

  /** Describes the batch to people. */
  public JobBatch description(String description) {
    return change(next -> next.description = Objects.requireNonNull(description, "description"));
  }

  /** Stores this value, which Jackson must write as an object, with the batch. */
  public JobBatch properties(Object properties) {
    return change(next -> next.properties = Objects.requireNonNull(properties, "properties"));
  }

  /** Holds the batch's jobs and callbacks, later ones too, until {@link Batches#resume}. */
  public JobBatch paused() {
    return change(next -> next.paused = true);
  }

  /**
   * Adds a named job that is blocked until the named steps have succeeded, and is cancelled if one
   * of them is discarded or cancelled. Steps may be declared in any order; a cycle or an unknown
   * name is refused at enqueue.
   */
  public JobBatch step(String name, Job<?> job, String... dependsOn) {
    return add(new Step(name, job, dependsOn, false));
  }

  /** Adds a named job that runs once the named steps have finished, however they ended. */
  public JobBatch stepRegardless(String name, Job<?> job, String... dependsOn) {
    return add(new Step(name, job, dependsOn, true));
  }

  /** What this batch says. Not for applications. */
  public Settings settings() {
    return settings;
  }

  private JobBatch add(Step step) {
    return change(next -> next.steps = Checks.append(next.steps, step));
  }

  private JobBatch on(Event event, Job<?> callback) {
    Map<Event, Job<?>> callbacks = new HashMap<>(settings.callbacks);
    callbacks.put(event, callback);
    return change(next -> next.callbacks = Map.copyOf(callbacks));
  }

  private JobBatch change(Consumer<Settings> change) {
    Settings next = new Settings(settings.jobs);
    next.steps = settings.steps;
    next.callbacks = settings.callbacks;
    next.description = settings.description;
    next.properties = settings.properties;
    next.paused = settings.paused;
    change.accept(next);
    return new JobBatch(next);
  }

  /** Why a callback was enqueued. More may come. */
  public enum Event {
    /** All jobs have finished. */
    FINISH,
    /** All jobs have succeeded. */
    SUCCESS,
    /** A job was discarded. */
    DISCARD
  }

  /**
   * A named job in a workflow.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Step {
    private final String name;
    private final Job<?> job;
    private final List<String> dependsOn;
    private final boolean regardless;

    private Step(String name, Job<?> job, String[] dependsOn, boolean regardless) {
      this.name = Checks.name("A step's name", name);
      this.job = Objects.requireNonNull(job, "job");
      this.dependsOn =
          Arrays.stream(dependsOn)
              .map(parent -> Checks.name("A step's name", parent))
              .distinct()
              .toList();
      this.regardless = regardless;
    }

    /** Its name, unique in its batch. */
    public String name() {
      return name;
    }

    /** Its job. */
    public Job<?> job() {
      return job;
    }

    /** The steps that it waits for. */
    public List<String> dependsOn() {
      return dependsOn;
    }

    /** Whether it runs even if those did not succeed. */
    public boolean regardless() {
      return regardless;
    }
  }

  /**
   * A read-only view of a batch.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Settings {
    private final List<Job<?>> jobs;
    private List<Step> steps = List.of();
    private Map<Event, Job<?>> callbacks = Map.of();
    private @Nullable String description;
    private @Nullable Object properties;
    private boolean paused;

    private Settings(List<Job<?>> jobs) {
      this.jobs = jobs;
    }

    /** The jobs that are not steps. */
    public List<Job<?>> jobs() {
      return jobs;
    }

    /** The steps, in the order declared. */
    public List<Step> steps() {
      return steps;
    }

    /** The callbacks. */
    public Map<Event, Job<?>> callbacks() {
      return callbacks;
    }

    /** The description. */
    public Optional<String> description() {
      return Optional.ofNullable(description);
    }

    /** The properties. */
    public Optional<Object> properties() {
      return Optional.ofNullable(properties);
    }

    /** Whether it starts paused. */
    public boolean paused() {
      return paused;
    }
  }
}
