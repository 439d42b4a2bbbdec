package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.scheduler.Scheduler;

/**
 * Hands signals to subscribers. The channel is heard from the first subscriber to the last, and
 * each subscriber gets a rescan at or after the moment from which it misses nothing.
 */
final class Listener implements Signals {
  private static final long WAKE_GAP_MILLIS = 20;

  private final @Nullable Channel channel;
  private final @Nullable Connector direct;
  private final Scheduler timers;
  private final List<FluxSink<Signal>> subscribers = new CopyOnWriteArrayList<>();
  private final AtomicLong unannouncedWrites = new AtomicLong();

  private @Nullable Hearing hearing;
  private boolean closed;

  Listener(Settings settings, Connector connector, Runnable onLoss, Scheduler timers) {
    PostgresUrl url = settings.listenUrl();
    this.timers = timers;
    direct = url == null ? null : Connector.to(url, settings.timeout(), timers);
    channel =
        settings.notifications()
            ? new Channel(direct == null ? connector : direct, settings, onLoss, timers)
            : null;
  }

  @Override
  public Flux<Signal> listen() {
    return Flux.create(
        sink -> {
          boolean listening = add(sink);
          sink.onDispose(() -> remove(sink));
          if (listening) {
            sink.next(new Signal.Rescan());
          }
        });
  }

  @Override
  public boolean hearsOtherProcesses() {
    return channel != null;
  }

  void deliver(Signal signal) {
    for (FluxSink<Signal> subscriber : subscribers) {
      subscriber.next(signal);
    }
  }

  /** Stands in for the notification of a committed write, when there are none. */
  void wrote() {
    if (channel == null && !subscribers.isEmpty() && unannouncedWrites.getAndIncrement() == 0) {
      timers.schedule(this::announce);
    }
  }

  synchronized void close() {
    closed = true;
    stopHearing();
    if (direct != null) {
      direct.close();
    }
  }

  // The first write is announced at once, and those in the gap after it share the next.
  private void announce() {
    long announced = unannouncedWrites.get();
    deliver(new Signal.Rescan());
    deliver(new Signal.Due(Duration.ZERO));
    timers.schedule(
        () -> {
          if (unannouncedWrites.addAndGet(-announced) > 0) {
            announce();
          }
        },
        WAKE_GAP_MILLIS,
        TimeUnit.MILLISECONDS);
  }

  private synchronized boolean add(FluxSink<Signal> sink) {
    subscribers.add(sink);
    if (channel == null || closed) {
      return true;
    }
    if (hearing == null) {
      hearing = new Hearing(channel);
      return false;
    }
    return hearing.begun.get();
  }

  private synchronized void remove(FluxSink<Signal> sink) {
    subscribers.remove(sink);
    if (subscribers.isEmpty()) {
      stopHearing();
    }
  }

  private void stopHearing() {
    if (hearing != null) {
      hearing.subscription.dispose();
      hearing = null;
    }
  }

  private final class Hearing {
    final AtomicBoolean begun = new AtomicBoolean();
    final Disposable subscription;

    Hearing(Channel source) {
      subscription =
          source.listen(
              Listener.this::deliver,
              () -> {
                begun.set(true);
                deliver(new Signal.Rescan());
              });
    }
  }
}
