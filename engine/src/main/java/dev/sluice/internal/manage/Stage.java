package dev.sluice.internal.manage;

import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobBatch.Event;
import dev.sluice.JobBatch.Step;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.enqueue.JobEntry;
import dev.sluice.internal.store.BatchRecords.Member;
import dev.sluice.internal.store.BatchRecords.NewBatch;
import dev.sluice.internal.store.NewJob;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * A {@link JobBatch} that is checked and encoded, so that nothing wrong with it shows only after
 * SQL has run.
 *
 * @param entries the plain jobs, then the steps in order
 */
record Stage(
    @Nullable String description,
    @Nullable String properties,
    Map<Event, NewJob> callbacks,
    boolean paused,
    List<JobEntry> entries,
    Map<JobEntry, Step> steps) {

  static Mono<Stage> prepare(JobBatch batch, boolean first, Enqueuer enqueuer, Codec codec) {
    JobBatch.Settings settings = batch.settings();
    String description = settings.description().map(Stage::description).orElse(null);
    String properties = settings.properties().map(value -> properties(value, codec)).orElse(null);
    List<Step> sorted = Workflow.sort(settings.steps(), first);
    List<Job<?>> jobs = new ArrayList<>(settings.jobs());
    sorted.forEach(step -> jobs.add(step.job()));
    return enqueuer
        .prepare(jobs)
        .zipWhen(
            entries -> callbacks(settings.callbacks(), enqueuer),
            (entries, callbacks) -> {
              Map<JobEntry, Step> steps = new HashMap<>();
              for (int i = 0; i < sorted.size(); i++) {
                steps.put(entries.get(settings.jobs().size() + i), sorted.get(i));
              }
              return new Stage(
                  description, properties, callbacks, settings.paused(), entries, steps);
            });
  }

  /** The batch that this stage begins, with no jobs yet. */
  NewBatch empty() {
    return with(List.of(), false);
  }

  /** The batch with all of its jobs, none of which may have been vetoed. */
  NewBatch whole(boolean sealed) {
    List<Member> members = new ArrayList<>(entries.size());
    for (JobEntry entry : entries) {
      Step step = steps.get(entry);
      members.add(
          step == null
              ? new Member(entry.encoded(), null, List.of(), false)
              : new Member(entry.encoded(), step.name(), step.dependsOn(), step.regardless()));
    }
    return with(members, sealed);
  }

  private NewBatch with(List<Member> members, boolean sealed) {
    return new NewBatch(
        Objects.requireNonNullElse(description, ""),
        Objects.requireNonNullElse(properties, "{}"),
        callbacks,
        paused,
        sealed,
        members);
  }

  static String description(String description) {
    return Text.prose("A batch's description", description);
  }

  static String properties(Object properties, Codec codec) {
    Objects.requireNonNull(properties, "A batch's properties are null");
    String json = codec.batchProperties().write(properties);
    if (!json.stripLeading().startsWith("{")) {
      throw new IllegalArgumentException(
          "A batch's properties must be a JSON object, and a "
              + properties.getClass().getName()
              + " is not one; use a record or a map");
    }
    return json;
  }

  private static Mono<Map<Event, NewJob>> callbacks(Map<Event, Job<?>> jobs, Enqueuer enqueuer) {
    return Flux.fromIterable(new TreeMap<>(jobs).entrySet())
        .concatMap(
            callback ->
                enqueuer
                    .prepareCallback(callback.getValue())
                    .map(encoded -> Map.entry(callback.getKey(), encoded)))
        .collectMap(Map.Entry::getKey, Map.Entry::getValue);
  }
}
