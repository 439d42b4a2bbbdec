package dev.sluice.benchmarks.chaos;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Producer threads that enqueue up to an allowance, and never run far ahead of the workers. */
final class Load implements AutoCloseable {
  private static final int THREADS = 2;
  private static final int BACKLOG = 15_000;

  private final Producer producer;
  private final LedgerReader reader;
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private volatile long allowance;
  private volatile boolean closed;

  Load(Producer producer, LedgerReader reader) {
    this.producer = producer;
    this.reader = reader;
    for (int i = 0; i < THREADS; i++) {
      threads.add(
          CompletableFuture.runAsync(this::produce, work -> new Thread(work, "producer").start()));
    }
  }

  void allow(long jobs) {
    allowance = jobs;
  }

  /** Throws what ended a producer, if anything has. */
  void requireAlive() {
    threads.forEach(thread -> thread.getNow(null));
  }

  /** Returns once the last enqueue is in the ledger. */
  void finish() {
    closed = true;
    threads.forEach(CompletableFuture::join);
  }

  @Override
  public void close() {
    finish();
  }

  private void produce() {
    while (!closed) {
      long accepted = producer.accepted();
      if (accepted >= allowance || accepted - reader.starts() > BACKLOG) {
        Clock.pause(Duration.ofMillis(20));
      } else if (!producer.parcel()) {
        Clock.pause(Duration.ofMillis(500));
      }
    }
  }
}
