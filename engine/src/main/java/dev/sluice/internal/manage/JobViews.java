package dev.sluice.internal.manage;

import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.store.StoredJob;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Gives stored jobs the mapper that reads their JSON. */
public final class JobViews {
  private final Codec codec;

  public JobViews(Codec codec) {
    this.codec = codec;
  }

  public JobInfo of(StoredJob job) {
    return new View(job, codec);
  }

  private static OptionalLong optional(@Nullable Long value) {
    return value == null ? OptionalLong.empty() : OptionalLong.of(value);
  }

  private record View(StoredJob job, Codec codec) implements JobInfo {
    @Override
    public long id() {
      return job.id();
    }

    @Override
    public JobState state() {
      return job.state();
    }

    @Override
    public String type() {
      return job.type();
    }

    @Override
    public String queue() {
      return job.queue();
    }

    @Override
    public int priority() {
      return job.priority();
    }

    @Override
    public List<String> labels() {
      return job.labels();
    }

    @Override
    public String argsJson() {
      return job.args();
    }

    @Override
    public <T> T args(Class<T> argsClass) {
      return codec.readArgs(job.args(), argsClass, job.argsHidden());
    }

    @Override
    public boolean argsHidden() {
      return job.argsHidden();
    }

    @Override
    public int attempts() {
      return job.attempts();
    }

    @Override
    public Instant runAt() {
      return job.runAt();
    }

    @Override
    public Instant enqueuedAt() {
      return job.enqueuedAt();
    }

    @Override
    public Optional<Instant> finishedAt() {
      return Optional.ofNullable(job.finishedAt());
    }

    @Override
    public Optional<String> error() {
      return Optional.ofNullable(job.error());
    }

    @Override
    public Optional<String> resultJson() {
      return Optional.ofNullable(job.result());
    }

    @Override
    public <T> Optional<T> result(Class<T> resultClass) {
      return resultJson().map(json -> codec.read(json, resultClass));
    }

    @Override
    public Optional<Progress> progress() {
      return Optional.ofNullable(job.progress());
    }

    @Override
    public OptionalLong processId() {
      return optional(job.owner());
    }

    @Override
    public OptionalLong batchId() {
      return optional(job.batchId());
    }

    @Override
    public Optional<String> step() {
      return Optional.ofNullable(job.step());
    }

    @Override
    public List<String> dependsOn() {
      return job.dependsOn();
    }

    @Override
    public Optional<String> cron() {
      return Optional.ofNullable(job.cron());
    }

    @Override
    public String toString() {
      return "Job " + id() + " (" + type() + ", " + state().text() + ")";
    }
  }
}
