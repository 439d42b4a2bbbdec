package dev.sluice.internal.store;

import dev.sluice.JobInfo;
import dev.sluice.JobState;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** A job as a store reads it. Users get it through {@link #readWith}, since it has no reader. */
public record StoredJob(
    long id,
    JobState state,
    String type,
    String queue,
    int priority,
    List<String> labels,
    String argsJson,
    boolean argsHidden,
    int attempts,
    Instant runAt,
    Instant enqueuedAt,
    Optional<Instant> finishedAt,
    Optional<String> error,
    Optional<String> resultJson,
    Optional<JobInfo.Progress> progress,
    OptionalLong processId,
    OptionalLong batchId,
    Optional<String> step,
    List<String> dependsOn,
    Optional<String> cron,
    @Nullable JsonReader reader)
    implements JobInfo {

  public JobInfo readWith(JsonReader json) {
    return new StoredJob(
        id,
        state,
        type,
        queue,
        priority,
        labels,
        argsJson,
        argsHidden,
        attempts,
        runAt,
        enqueuedAt,
        finishedAt,
        error,
        resultJson,
        progress,
        processId,
        batchId,
        step,
        dependsOn,
        cron,
        json);
  }

  @Override
  public <T> T args(Class<T> argsClass) {
    JsonReader json = Objects.requireNonNull(reader);
    return json.readArgs(json.plainArgs(this), argsClass, argsHidden);
  }

  @Override
  public <T> Optional<T> result(Class<T> resultClass) {
    JsonReader json = Objects.requireNonNull(reader);
    return resultJson.map(
        stored ->
            hasSealedArgs() || (argsHidden && EncryptionRecords.isSealed(stored))
                ? json.readSealed(stored, type, resultClass)
                : json.read(stored, resultClass));
  }

  /** Whether it was enqueued encrypted. */
  public boolean hasSealedArgs() {
    return argsHidden && EncryptionRecords.isSealed(argsJson);
  }

  @Override
  public String toString() {
    return "Job " + id + " (" + type + ", " + state.text() + ")";
  }

  /** What a job last reported. */
  public record Progress(long done, long total) implements JobInfo.Progress {}
}
