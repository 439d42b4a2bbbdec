package dev.sluice.console.cli;

import java.time.Duration;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Says on standard error that long work goes on. A person sees one line that changes; a log gets a
 * new line now and then. Quick work shows nothing.
 */
final class Progress implements AutoCloseable {
  private static final String ERASE_LINE = "\r\033[K";

  private final Terminal terminal;
  private final String doing;
  private final Disposable ticks;
  private long jobs;
  private boolean shown;
  private boolean closed;

  Progress(Terminal terminal, String doing) {
    this(terminal, doing, Schedulers.boundedElastic());
  }

  Progress(Terminal terminal, String doing, Scheduler clock) {
    this.terminal = terminal;
    this.doing = doing;
    Duration period = Duration.ofSeconds(terminal.interactive() ? 1 : 5);
    this.ticks =
        Flux.interval(period, clock).subscribe(tick -> show(period.multipliedBy(tick + 1)));
  }

  synchronized void add(int count) {
    jobs += count;
  }

  private synchronized void show(Duration elapsed) {
    if (closed) {
      return;
    }
    String line =
        doing + ": " + (jobs > 0 ? Table.count(jobs, "job") + ", " : "") + Durations.brief(elapsed);
    terminal
        .err()
        .print(terminal.interactive() ? ERASE_LINE + line : line + System.lineSeparator());
    terminal.err().flush();
    shown = true;
  }

  @Override
  public synchronized void close() {
    closed = true;
    ticks.dispose();
    if (shown && terminal.interactive()) {
      terminal.err().print(ERASE_LINE);
      terminal.err().flush();
    }
  }
}
