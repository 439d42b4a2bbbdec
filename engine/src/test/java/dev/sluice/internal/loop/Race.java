package dev.sluice.internal.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Runs inputs against each other, each on a thread of its own. */
public final class Race {
  private static final long PATIENCE = TimeUnit.SECONDS.toNanos(20);

  /** Threads that end when left idle. */
  public static final Executor THREADS =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "race");
            thread.setDaemon(true);
            return thread;
          });

  private Race() {}

  /** The seed decides their order and their head starts. Returns once all have ended. */
  public static void run(Random random, Runnable... inputs) {
    List<Runnable> shuffled = new ArrayList<>(List.of(inputs));
    Collections.shuffle(shuffled, random);
    AtomicInteger missing = new AtomicInteger(inputs.length);
    List<CompletableFuture<Void>> ends = new ArrayList<>();
    for (Runnable input : shuffled) {
      int yields = random.nextInt(4);
      ends.add(
          CompletableFuture.runAsync(
              () -> {
                missing.decrementAndGet();
                while (missing.get() > 0) {
                  giveWay();
                }
                for (int i = 0; i < yields; i++) {
                  giveWay();
                }
                input.run();
              },
              THREADS));
    }
    ends.forEach(end -> end.orTimeout(PATIENCE, TimeUnit.NANOSECONDS).join());
  }

  /** Lets another input in, as a machine with few cores seldom would by itself. */
  @SuppressWarnings("ThreadPriorityCheck")
  public static void giveWay() {
    Thread.yield();
  }

  public static void until(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - start).as("the wait until %s", what).isLessThan(PATIENCE);
      LockSupport.parkNanos(50_000);
    }
  }
}
