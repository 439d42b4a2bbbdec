package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.Worker;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.SmartLifecycle;
import reactor.core.Disposable;
import reactor.util.retry.Retry;

/** Runs the worker from when the application is ready until it stops or is paused. */
final class WorkerLifecycle implements SmartLifecycle, ApplicationListener<ApplicationReadyEvent> {
  private static final Logger LOG = LoggerFactory.getLogger(WorkerLifecycle.class);
  private static final Duration RESTART_DELAY = Duration.ofSeconds(5);

  /** Stops after the web server, whose last requests may be waiting for jobs. */
  private static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 4096;

  private final Sluice sluice;
  private final SluiceProperties properties;
  private final ApplicationContext context;
  private boolean ready;
  private @Nullable Disposable run;
  private volatile boolean started;
  private volatile @Nullable Worker worker;
  private volatile @Nullable Throwable fault;

  WorkerLifecycle(Sluice sluice, SluiceProperties properties, ApplicationContext context) {
    this.sluice = sluice;
    this.properties = properties;
    this.context = context;
  }

  /** The worker; none unless this process works jobs. */
  Optional<Worker> worker() {
    return Optional.ofNullable(worker);
  }

  /** Why the worker last failed to start. */
  Optional<Throwable> fault() {
    return Optional.ofNullable(fault);
  }

  @Override
  public synchronized void start() {
    if (worker == null && properties.mode() == Mode.WORK) {
      Worker made = sluice.worker(properties.pools());
      worker = properties.runCron() ? made : made.withoutCron();
    }
    started = true;
    runIfReady();
  }

  @Override
  public synchronized void onApplicationEvent(ApplicationReadyEvent event) {
    // A context also hears the events of its children.
    ready |= event.getApplicationContext().equals(context);
    runIfReady();
  }

  @Override
  public synchronized void stop() {
    started = false;
    if (worker != null && run != null) {
      worker.stop(properties.shutdownGrace()).block();
      run.dispose();
      run = null;
    }
    fault = null;
  }

  @Override
  public boolean isRunning() {
    return started;
  }

  @Override
  public int getPhase() {
    return PHASE;
  }

  private void runIfReady() {
    if (!started || !ready || worker == null || run != null) {
      return;
    }
    CountDownLatch ended = new CountDownLatch(1);
    run =
        worker
            .run()
            .doOnError(this::failed)
            // The usual cause is a schema that another deploy step has yet to migrate.
            .retryWhen(Retry.fixedDelay(Long.MAX_VALUE, RESTART_DELAY).filter(error -> started))
            .onErrorComplete()
            .doFinally(signal -> ended.countDown())
            .subscribe();
    keepJvmAliveUntil(ended);
  }

  private void failed(Throwable error) {
    fault = error;
    LOG.error("The worker cannot start, and tries again in {} s", RESTART_DELAY.toSeconds(), error);
  }

  /** Reactor's threads are daemons, so an application with no web server would exit at once. */
  private static void keepJvmAliveUntil(CountDownLatch ended) {
    Thread thread =
        new Thread(
            () -> {
              try {
                ended.await();
              } catch (InterruptedException interrupted) {
                Thread.currentThread().interrupt();
              }
            },
            "sluice-keep-alive");
    thread.setDaemon(false);
    thread.start();
  }
}
