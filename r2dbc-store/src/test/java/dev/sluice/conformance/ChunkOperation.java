package dev.sluice.conformance;

import static dev.sluice.conformance.StoreFixture.HOUR;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;

import dev.sluice.Backoff;
import dev.sluice.Chunk;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.util.List;

/** Enqueues jobs that are done in chunks, and has a real worker drain them. */
final class ChunkOperation {
  private static final JobType<Task> CHUNKED =
      JobType.of("chunked", Task.class).maxAttempts(2).backoff(Backoff.fixed(HOUR));

  private ChunkOperation() {}

  static Operation of(List<Integer> numbers) {
    return new Operation(
        "enqueue " + numbers + " and drain them in chunks",
        side -> {
          get(
              side.client.enqueueAll(
                  numbers.stream().map(n -> CHUNKED.with(new Task("red", n))).toList()));
          try (Sluice engine =
              side.subject
                  .builder()
                  .handleChunksBlocking(CHUNKED, 2, HOUR, ChunkOperation::handle)
                  .build()) {
            return all(engine.worker("*").drain().map(outcome -> outcome.kind().text()).sort());
          }
        });
  }

  private static void handle(Chunk<Task> chunk) {
    for (RunningJob<Task> job : chunk.jobs()) {
      if (job.args().number() % 3 == 0) {
        // A stack trace would differ between the two sides.
        Exception rejected = new IllegalStateException("rejected");
        rejected.setStackTrace(new StackTraceElement[0]);
        chunk.fail(job, rejected);
      } else {
        job.result(job.args().number());
      }
    }
  }
}
