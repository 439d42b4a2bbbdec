package dev.sluice.internal.store;

import dev.sluice.JobInfo;
import dev.sluice.JobState;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A {@link JobInfo} before its JSON is given a mapper. */
public record StoredJob(
    long id,
    JobState state,
    String type,
    String queue,
    int priority,
    List<String> labels,
    String args,
    boolean argsHidden,
    int attempts,
    Instant runAt,
    Instant enqueuedAt,
    @Nullable Instant finishedAt,
    @Nullable String error,
    @Nullable String result,
    @Nullable Progress progress,
    @Nullable Long owner,
    @Nullable Long batchId,
    @Nullable String step,
    List<String> dependsOn,
    @Nullable String cron) {

  /** What a job last reported. */
  public record Progress(long done, long total) implements JobInfo.Progress {}
}
