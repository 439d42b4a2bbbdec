package dev.sluice.internal.checkout;

import dev.sluice.Claim;
import dev.sluice.Outcome;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.perform.Attempt;
import dev.sluice.internal.perform.Performer;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Transactions;
import java.lang.ref.Reference;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/** A claim in a subscriber's hands. A use after it was handed back finds nothing to do. */
final class CheckedOutClaim implements Claim {
  private final ClaimedJob job;
  private final Attempt<?> attempt;
  private final CompletableFuture<@Nullable Outcome> finished;
  private final Performer performer;
  private final Transactions transactions;
  private final AtomicBoolean used = new AtomicBoolean();

  CheckedOutClaim(
      ClaimedJob job,
      Attempt<?> attempt,
      CompletableFuture<@Nullable Outcome> finished,
      Performer performer,
      Transactions transactions) {
    this.job = job;
    this.attempt = attempt;
    this.finished = finished;
    this.performer = performer;
    this.transactions = transactions;
  }

  @Override
  public long jobId() {
    return job.id();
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
  public Mono<Outcome> perform() {
    return Mono.create(
        sink -> {
          use(sink::success);
          boolean started = start(transactions.leave(Context.of(sink.contextView())));
          sink.onCancel(() -> attempt.abort(HeldJob.Reason.UNWANTED));
          if (started) {
            performer.dispatch(List.of(attempt));
          }
        });
  }

  @Override
  public Mono<Void> release() {
    return Mono.create(
        sink -> {
          use(outcome -> sink.success());
          attempt.abort(HeldJob.Reason.UNWANTED);
        });
  }

  private boolean start(Context context) {
    try {
      return attempt.start(context);
    } finally {
      // Until it has started, a claim that was collected would read as dropped.
      Reference.reachabilityFence(this);
    }
  }

  private void use(Consumer<@Nullable Outcome> whenFinished) {
    if (used.getAndSet(true)) {
      throw new IllegalStateException(
          "The claim of job " + job.id() + " has been used; perform or release it only once");
    }
    finished.thenAccept(whenFinished).exceptionally(SerialQueue::logUnexpected);
  }

  @Override
  public String toString() {
    return "Claim of " + job.type() + " #" + job.id();
  }
}
