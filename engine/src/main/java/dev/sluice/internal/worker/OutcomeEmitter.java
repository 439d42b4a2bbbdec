package dev.sluice.internal.worker;

import dev.sluice.Outcome;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Operators;
import reactor.core.publisher.Sinks;

/**
 * Hands outcomes to a worker's subscriber one at a time, as it asks, and then the end. Each that
 * waits here keeps a slot, so there are never more than the pools hold.
 */
final class OutcomeEmitter extends Operators.DeferredSubscription
    implements CoreSubscriber<OutcomeEmitter.Delivery> {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");

  // Over a concurrent queue this sink may be fed from many threads, which the safe one refuses.
  private final Sinks.Many<Delivery> deliveries =
      Sinks.unsafe().many().unicast().onBackpressureBuffer(new ConcurrentLinkedQueue<>());
  private final CoreSubscriber<? super Outcome> subscriber;
  private final Runnable onCancel;
  private final AtomicLong requested = new AtomicLong();
  private final AtomicLong emitted = new AtomicLong();

  OutcomeEmitter(CoreSubscriber<? super Outcome> subscriber, Runnable onCancel) {
    this.subscriber = subscriber;
    this.onCancel = onCancel;
  }

  /** In this order nothing is signalled until the subscriber's {@code onSubscribe} has returned. */
  void open() {
    subscriber.onSubscribe(this);
    deliveries.asFlux().subscribe(this);
  }

  /** Calls back once the subscriber has had the outcome, if it is still there to have it. */
  void emit(Outcome outcome, Runnable taken) {
    emitted.incrementAndGet();
    var unused = deliveries.tryEmitNext(new Delivery(outcome, taken));
  }

  /** How many more outcomes the subscriber has asked for than have been emitted. */
  long wanted() {
    return requested.get() - emitted.get();
  }

  /** The subscriber hears of it after the outcomes that are waiting. */
  void finish(@Nullable Throwable error) {
    var unused = error == null ? deliveries.tryEmitComplete() : deliveries.tryEmitError(error);
  }

  @Override
  public void request(long count) {
    if (Operators.validate(count)) {
      requested.accumulateAndGet(count, Operators::addCap);
      super.request(count);
    }
  }

  @Override
  public void cancel() {
    super.cancel();
    onCancel.run();
  }

  @Override
  public void onSubscribe(Subscription ofDeliveries) {
    set(ofDeliveries);
  }

  @Override
  public void onNext(Delivery delivery) {
    signal(() -> subscriber.onNext(delivery.outcome()));
    delivery.taken().run();
  }

  @Override
  public void onError(Throwable error) {
    signal(() -> subscriber.onError(error));
  }

  @Override
  public void onComplete() {
    signal(subscriber::onComplete);
  }

  private void signal(Runnable signal) {
    try {
      signal.run();
    } catch (Throwable thrown) {
      LOG.error("A worker's subscriber threw, so it is cancelled", thrown);
      cancel();
    }
  }

  record Delivery(Outcome outcome, Runnable taken) {}
}
