package dev.sluice.conformance;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.JobState.DISCARDED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SCHEDULED;
import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;

import dev.sluice.BatchInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.LimitInfo;
import dev.sluice.Sluice;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What must hold of any store at rest, as far as the public API shows it. */
final class Invariants {
  private final Sluice client;
  private final List<String> faults = new ArrayList<>();

  Invariants(Sluice client) {
    this.client = client;
  }

  List<String> faults() {
    Map<Long, JobInfo> jobs = new HashMap<>();
    for (JobInfo job : all(client.jobs().list(JobFilter.all()))) {
      require(jobs.put(job.id(), job) == null, "is listed twice", job);
      require(
          job.state().isFinished() == job.finishedAt().isPresent(), "has a wrong end time", job);
      require((job.state() == RUNNING) == job.processId().isPresent(), "has a wrong owner", job);
      boolean givenUp = job.state() == DISCARDED || job.state() == CANCELLED;
      require(!givenUp || job.error().isPresent(), "was given up for no reason", job);
      require(job.state() != SUCCEEDED || job.error().isEmpty(), "kept its error", job);
    }
    for (LimitInfo limit : all(client.monitor().limits(100))) {
      checkLimit(limit, jobs);
    }
    for (BatchInfo batch : all(client.batches().list(Long.MAX_VALUE))) {
      checkBatch(batch);
    }
    return faults;
  }

  private void checkLimit(LimitInfo limit, Map<Long, JobInfo> jobs) {
    if (limit.key().contains(":running")) {
      for (long holder : limit.holders()) {
        if (!jobs.containsKey(holder) || jobs.get(holder).state() != RUNNING) {
          faults.add("Job " + holder + " holds " + limit.key() + " and is not running");
        }
      }
    }
    for (long waiter : limit.waiters()) {
      if (!jobs.containsKey(waiter) || jobs.get(waiter).state().isFinished()) {
        faults.add("Job " + waiter + " waits for " + limit.key() + " and is gone");
      }
    }
  }

  private void checkBatch(BatchInfo batch) {
    JobFilter members = JobFilter.all().batch(batch.id());
    long pending =
        get(client.jobs().count(members.state(SCHEDULED, READY, BLOCKED, PAUSED, RUNNING)));
    if (pending != batch.pending()) {
      faults.add("Batch " + batch.id() + " counts " + batch.pending() + " of " + pending + " jobs");
    }
    if (batch.finishedAt().isPresent() != (batch.sealedAt().isPresent() && pending == 0)) {
      faults.add("Batch " + batch.id() + " has a wrong end time");
    }
  }

  private void require(boolean holds, String fault, JobInfo job) {
    if (!holds) {
      faults.add("Job " + job.id() + ", " + job.state().text() + ", " + fault);
    }
  }
}
