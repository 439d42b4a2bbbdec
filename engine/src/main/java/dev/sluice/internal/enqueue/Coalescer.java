package dev.sluice.internal.enqueue;

import dev.sluice.StoreException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/**
 * Lets concurrent callers share a write. It keeps these true:
 *
 * <ul>
 *   <li>An item waits only while as many writes as are allowed are in flight, or between {@link
 *       #gather} and {@link #flush}. There is no timer.
 *   <li>Items are written in the order submitted, and each is answered exactly once.
 *   <li>An item is sent again only after a failure that is not temporary, and so stored nothing.
 *   <li>A write belongs to no caller: it has an empty context, and cancelling does not stop it.
 * </ul>
 *
 * @param <I> what is written
 * @param <O> the result for each
 */
public final class Coalescer<I, O> {
  private static final Logger LOG = LoggerFactory.getLogger(Coalescer.class);

  private final Function<List<I>, Mono<List<O>>> write;
  private final int maxItems;
  private final long maxWeight;
  private final ToLongFunction<? super I> weight;
  private final int maxInFlight;
  private final Executor executor;
  private final Consumer<Runnable> aroundDelivery;

  private final Queue<Waiting<I, O>> queue = new ConcurrentLinkedQueue<>();
  private final AtomicInteger inFlight = new AtomicInteger();
  private final AtomicInteger drains = new AtomicInteger();
  private volatile boolean gathering;

  /**
   * Makes a coalescer.
   *
   * @param write writes all of its items or none, and emits a result for each, in order
   * @param maxWeight the most that one write takes; a heavier item goes alone
   * @param executor delivers a whole write's results in one task
   * @param aroundDelivery is given that delivery, and must run it
   */
  public Coalescer(
      Function<List<I>, Mono<List<O>>> write,
      int maxItems,
      long maxWeight,
      ToLongFunction<? super I> weight,
      int maxInFlight,
      Executor executor,
      Consumer<Runnable> aroundDelivery) {
    this.write = write;
    this.maxItems = maxItems;
    this.maxWeight = maxWeight;
    this.weight = weight;
    this.maxInFlight = maxInFlight;
    this.executor = executor;
    this.aroundDelivery = aroundDelivery;
  }

  /** Submits the item at each subscription. Cancelling only stops the waiting. */
  public Mono<O> submit(I item) {
    return Mono.create(
        sink ->
            submit(
                item,
                (result, error) -> {
                  if (error == null) {
                    sink.success(result);
                  } else {
                    sink.error(error);
                  }
                }));
  }

  /** Submits the item. The callback gets its result or its error, and null for the other. */
  public void submit(I item, BiConsumer<@Nullable O, @Nullable Throwable> callback) {
    queue.add(new Waiting<>(item, callback));
    // A write that ends frees its place first and drains second, so it cannot miss this item.
    if (!gathering && inFlight.get() < maxInFlight) {
      drain();
    }
  }

  /** Starts no write until {@link #flush}, since many items are about to come. */
  public void gather() {
    gathering = true;
  }

  public boolean isGathering() {
    return gathering;
  }

  public void flush() {
    gathering = false;
    drain();
  }

  private void drain() {
    if (drains.getAndIncrement() != 0) {
      return;
    }
    for (int missed = 1; missed != 0; missed = drains.addAndGet(-missed)) {
      while (!gathering && inFlight.get() < maxInFlight && !queue.isEmpty()) {
        inFlight.incrementAndGet();
        send(take(), this::writeEnded);
      }
    }
  }

  private void writeEnded() {
    inFlight.decrementAndGet();
    drain();
  }

  private List<Waiting<I, O>> take() {
    List<Waiting<I, O>> taken = new ArrayList<>();
    long total = 0;
    for (Waiting<I, O> next = queue.peek();
        next != null && taken.size() < maxItems;
        next = queue.peek()) {
      total += weight.applyAsLong(next.item());
      if (total > maxWeight && !taken.isEmpty()) {
        break;
      }
      taken.add(queue.remove());
    }
    return taken;
  }

  private void send(List<Waiting<I, O>> group, Runnable then) {
    Mono.defer(() -> write.apply(group.stream().map(Waiting::item).toList()))
        .defaultIfEmpty(List.of())
        .subscribe(results -> written(group, results, then), error -> failed(group, error, then));
  }

  private void written(List<Waiting<I, O>> group, List<O> results, Runnable then) {
    if (results.size() == group.size()) {
      deliver(group, results, null);
    } else {
      String mismatch = "A write of " + group.size() + " gave " + results.size() + " results";
      deliver(group, null, new IllegalStateException(mismatch));
    }
    then.run();
  }

  /** Halving finds one bad item among a thousand in twenty writes. */
  private void failed(List<Waiting<I, O>> group, Throwable error, Runnable then) {
    if (group.size() == 1 || (error instanceof StoreException store && store.isTemporary())) {
      deliver(group, null, error);
      then.run();
      return;
    }
    int half = group.size() / 2;
    List<Waiting<I, O>> second = group.subList(half, group.size());
    // Halves that fail at once would otherwise nest as deep as the group is long.
    send(group.subList(0, half), () -> execute(() -> send(second, then)));
  }

  private void deliver(
      List<Waiting<I, O>> group, @Nullable List<O> results, @Nullable Throwable error) {
    Runnable delivery =
        () -> {
          for (int i = 0; i < group.size(); i++) {
            try {
              group.get(i).callback().accept(results == null ? null : results.get(i), error);
            } catch (RuntimeException | Error e) {
              LOG.error("A caller failed on hearing the result of its write", e);
            }
          }
        };
    execute(() -> aroundDelivery.accept(delivery));
  }

  private void execute(Runnable task) {
    try {
      executor.execute(task);
    } catch (RejectedExecutionException shutDown) {
      task.run();
    }
  }

  private record Waiting<I, O>(I item, BiConsumer<@Nullable O, @Nullable Throwable> callback) {}
}
