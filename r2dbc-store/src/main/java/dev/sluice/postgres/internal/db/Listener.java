package dev.sluice.postgres.internal.db;

import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.scheduler.Scheduler;

/**
 * Hands signals to subscribers. The channel is heard from the first subscriber to the last, and
 * each subscriber gets a rescan at or after the moment from which it misses nothing. While
 * notifications do not arrive, each gets one every second.
 */
final class Listener implements Signals {
  private static final Logger LOG = LoggerFactory.getLogger(Listener.class);
  private static final long WAKE_GAP_MILLIS = 20;

  private final @Nullable Channel channel;
  private final @Nullable Connector direct;
  private final Scheduler timers;
  private final List<FluxSink<Signal>> subscribers = new CopyOnWriteArrayList<>();
  private final AtomicLong unannouncedWrites = new AtomicLong();
  private final AtomicBoolean warned = new AtomicBoolean();

  private volatile boolean deaf;
  private @Nullable Hearing hearing;
  private boolean closed;

  Listener(
      Settings settings,
      Connector connector,
      Function<String, Query> queries,
      Runnable onLoss,
      Scheduler timers) {
    PostgresUrl url = settings.listenUrl();
    this.timers = timers;
    direct = url == null ? null : Connector.to(url, settings.timeout(), timers);
    channel =
        settings.notifications()
            ? new Channel(direct == null ? connector : direct, queries, settings, onLoss, timers)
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

  /** Whether this store must tell its subscribers of its own writes. */
  boolean hearsNothing() {
    return channel == null || deaf;
  }

  /** Stands in for the notification of a committed write, when there are none. */
  void wrote() {
    if (hearsNothing() && !subscribers.isEmpty() && unannouncedWrites.getAndIncrement() == 0) {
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
      hearing = new Hearing();
      hearing.subscription.update(channel.listen(hearing));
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
      hearing.polls.dispose();
      hearing = null;
    }
  }

  private final class Hearing implements Channel.Receiver {
    final AtomicBoolean begun = new AtomicBoolean();
    final Disposable.Swap subscription = Disposables.swap();
    final Disposable.Swap polls = Disposables.swap();

    @Override
    public void signal(Signal signal) {
      deliver(signal);
    }

    @Override
    public void listening() {
      begun.set(true);
      deliver(new Signal.Rescan());
    }

    @Override
    public void hearing() {
      polls.update(Disposables.disposed());
      if (deaf) {
        wrote();
        deaf = false;
      }
    }

    @Override
    public void deaf(String why) {
      if (!warned.getAndSet(true)) {
        LOG.warn("Sluice hears no notifications, so it polls every second: {}", why);
      }
      deaf = true;
      begun.set(true);
      polls.update(timers.schedulePeriodically(Listener.this::wrote, 0, 1, TimeUnit.SECONDS));
    }
  }
}
