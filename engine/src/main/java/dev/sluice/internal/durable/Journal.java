package dev.sluice.internal.durable;

import dev.sluice.JournalEntry;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.durable.Step.Phase;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Journals.Holder;
import dev.sluice.internal.store.Journals.Reply;
import dev.sluice.internal.store.OpenTransactions;
import dev.sluice.internal.store.StoredEntry;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.Exceptions;
import reactor.core.publisher.Mono;

/**
 * The journal of one run of a handler. It decides which step goes next, and when the handler is to
 * be suspended. It keeps these true:
 *
 * <ul>
 *   <li>Answers are given in the order of their turns, so a replay decides each race as it was
 *       first decided.
 *   <li>Nothing is decided while the handler may be half way through subscribing to several steps.
 *       That is certain for code that this loop calls. Any other thread gets {@link #GRACE}.
 *   <li>It suspends only when no work, write or transaction of the store is under way.
 * </ul>
 *
 * <p>Inputs are posted as tasks. One thread at a time runs them, and then {@link #advance}.
 */
public final class Journal {
  static final int MAX_ENTRIES = 10_000;
  static final long MAX_TEXT = 16 * 1024 * 1024;

  private static final long GRACE = TimeUnit.MILLISECONDS.toNanos(20);
  private static final long COMMIT_PAUSE = TimeUnit.MILLISECONDS.toNanos(5);

  /** The kinds of handler. Only a reactive one is cancelled when its job's attempt is cut short. */
  public enum Handler {
    REACTIVE,
    BLOCKING,
    CHUNK
  }

  private enum Reading {
    NOT_BEGUN,
    UNDER_WAY,
    DONE
  }

  final JournalWriter writer;
  final Holder holder;
  final JobValues values;
  final Handler handler;

  private final Consumer<Throwable> abort;
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicInteger nudges = new AtomicInteger();
  private final CompletableFuture<Throwable> cutShort = new CompletableFuture<>();

  private final CompletableFuture<Boolean> atRest = new CompletableFuture<>();
  private volatile @Nullable Thread runner;
  private volatile boolean closed;

  // Only the loop uses these.
  private final Map<String, StoredEntry> entries = new HashMap<>();
  private final Map<String, Step<?>> steps = new HashMap<>();
  private final Set<String> awaited = new LinkedHashSet<>();
  private final Queue<Step<?>> asked = new ArrayDeque<>(2);
  private final Queue<Step<?>> inTurn =
      new PriorityQueue<>(2, Comparator.comparingInt(s -> s.turn));
  private final NavigableSet<Integer> turnsToReplay = new TreeSet<>();
  private final Set<String> writtenInTransactions = new HashSet<>();
  private final Set<Step<?>> outOfCancelsReach = new HashSet<>();
  private @Nullable OpenTransactions transactions;
  private Reading reading;
  private int lastTurn;
  private long text;
  private int working;
  private int writes;
  private int pauses;
  private boolean mayBeCommitting;
  private boolean crashIsDue;
  private boolean aborted;

  /**
   * Makes a journal.
   *
   * @param isEmpty whether the job is known to have no entries
   * @param held whether this thread is starting the handler, and will call {@link #release}
   * @param abort ends the handler with this in place of its error
   */
  public Journal(
      JournalWriter writer,
      Holder holder,
      JobValues values,
      boolean isEmpty,
      boolean held,
      Handler handler,
      Consumer<Throwable> abort) {
    this.writer = writer;
    this.holder = holder;
    this.values = values;
    this.handler = handler;
    this.abort = abort;
    reading = isEmpty ? Reading.DONE : Reading.NOT_BEGUN;
    if (held) {
      nudges.set(1);
      runner = Thread.currentThread();
    }
  }

  /** Lets the steps go ahead, once the thread that started the handler has subscribed to it. */
  public void release() {
    if (Thread.currentThread() == runner) {
      loop();
    }
  }

  /** Says that the handler has ended. */
  public void close() {
    closed = true;
    postHere(() -> {});
  }

  /** Closes it, and completes once each write under way has had its reply. */
  public CompletableFuture<?> closeAndSettle() {
    close();
    return atRest;
  }

  /** Completes with what this journal has ended the handler with, if it does. */
  public CompletableFuture<Throwable> cutShort() {
    return cutShort;
  }

  boolean isOpen() {
    return !closed && !cutShort.isDone();
  }

  /** Ends the handler in a way that it cannot catch. Any thread may call it. */
  void end(Throwable cause) {
    if (!closed && cutShort.complete(cause)) {
      abort.accept(cause);
      post(() -> aborted = true);
    }
  }

  /** Takes a subscription, from any thread. A lone one is known to have no other beside it. */
  void ask(Step<?> step, boolean lone) {
    boolean certain = lone || Thread.currentThread() == runner;
    post(
        () -> {
          if (handler != Handler.REACTIVE) {
            outOfCancelsReach.add(step);
          }
          if (!certain) {
            pauseFor(GRACE, () -> {});
          }
          if (transactions == null) {
            transactions = OpenTransactions.of(step.sink.contextView());
          }
          admit(step);
        });
  }

  /** Takes a cancel, from any thread. */
  void cancel(Step<?> step) {
    post(
        () -> {
          step.cancelled = true;
          // A write is seen through, unless the end of its transaction may drop it unanswered.
          if (step.phase == Phase.WRITING ? isInTransaction(step) : step.phase != Phase.DONE) {
            drop(step);
          }
        });
  }

  /** Runs the task in the loop, on a handler thread. */
  void post(Runnable task) {
    tasks.add(task);
    if (nudges.getAndIncrement() == 0) {
      try {
        writer.executor.execute(this::loop);
      } catch (RejectedExecutionException shutDown) {
        loop();
      }
    }
  }

  /** The same, from a thread that may run the loop. */
  private void postHere(Runnable task) {
    tasks.add(task);
    if (nudges.getAndIncrement() == 0) {
      loop();
    }
  }

  private void loop() {
    for (int missed = nudges.get(); missed != 0; missed = nudges.addAndGet(-missed)) {
      runner = Thread.currentThread();
      for (boolean more = true; more; ) {
        try {
          Runnable task = tasks.poll();
          if (task == null) {
            more = isOpen() ? advance() : failOneOutOfReach();
          } else {
            task.run();
          }
        } catch (Throwable fault) {
          end(Exceptions.unwrap(fault));
        }
      }
      runner = null;
      if (closed && writes == 0) {
        atRest.complete(true);
      }
    }
  }

  private boolean failOneOutOfReach() {
    Step<?> step = outOfCancelsReach.stream().findAny().orElse(null);
    if (step != null && aborted) {
      outOfCancelsReach.remove(step);
      step.sink.error(over());
      return true;
    }
    return false;
  }

  IllegalStateException over() {
    Throwable cause = cutShort.getNow(null);
    return new IllegalStateException(
        "The attempt of job " + holder.id() + " is over, so its journal takes no entry",
        cause instanceof Interruption ? null : cause);
  }

  /** Does the one thing that is next, and returns whether there was any. */
  private boolean advance() {
    if (reading != Reading.DONE) {
      if (reading == Reading.NOT_BEGUN && !asked.isEmpty()) {
        read();
      }
      return false;
    }
    Step<?> next = inTurn.peek();
    if (next != null && next.phase == Phase.ANSWERED) {
      if (!mayPass(next.turn)) {
        return false;
      }
      answer(inTurn.remove());
    } else if (!asked.isEmpty()) {
      if (!mayPass(Integer.MAX_VALUE)) {
        return false;
      }
      begin(asked.remove());
    } else {
      if (next == null && working == 0 && writes == 0 && pauses == 0) {
        suspendIfWaiting();
      }
      return false;
    }
    return true;
  }

  /** An earlier answer that nobody has asked for may be about to be, or may be of removed code. */
  private boolean mayPass(int turn) {
    if (turnsToReplay.isEmpty()) {
      return true;
    } else if (pauses > 0 && turnsToReplay.first() < turn) {
      return false;
    }
    turnsToReplay.headSet(turn, true).clear();
    return true;
  }

  private void read() {
    reading = Reading.UNDER_WAY;
    writer.open(holder, this::isOpen).subscribe(reply -> postHere(() -> load(reply)), this::end);
  }

  private void load(Reply reply) {
    if (reply.status() != Journals.Status.HELD) {
      throw lost();
    }
    for (StoredEntry entry : reply.entries()) {
      entries.put(entry.name(), entry);
      lastTurn = Math.max(lastTurn, Math.max(entry.position(), entry.turn()));
      text += entry.kind() == JournalEntry.Kind.RUN ? entry.valueJson().orElse("").length() : 0;
      if (entry.endedAt().isPresent()) {
        turnsToReplay.add(entry.turn());
      }
    }
    reading = Reading.DONE;
    for (int left = asked.size(); left > 0; left--) {
      lookUp(asked.remove());
    }
  }

  private void admit(Step<?> step) {
    if (step.cancelled) {
      return;
    }
    Step<?> earlier = steps.get(step.name);
    if (earlier != null && earlier.cancelled && earlier.phase == Phase.WRITING) {
      earlier.successor = step;
      return;
    } else if (earlier != null
        && !(earlier.phase == Phase.DONE
            && step.kind == JournalEntry.Kind.RUN
            && mayHaveWritten(step.name))) {
      throw repeated(step.name);
    }
    steps.put(step.name, step);
    lookUp(step);
  }

  private void lookUp(Step<?> step) {
    StoredEntry entry = entries.get(step.name);
    if (entry == null) {
      asked.add(step);
    } else if (entry.kind() != step.kind) {
      throw new IllegalStateException(
          "The journal has %s as a %s, and the handler now uses it for a %s; give that a new name"
              .formatted(step, entry.kind().text(), step.kind.text()));
    } else {
      settle(step, entry);
    }
  }

  private void settle(Step<?> step, StoredEntry entry) {
    step.entry = entry;
    if (entry.endedAt().isPresent()) {
      step.phase = Phase.ANSWERED;
      step.turn = entry.turn();
      inTurn.add(step);
    } else {
      step.phase = Phase.WAITING;
      awaited.add(step.name);
    }
  }

  private void begin(Step<?> step) {
    if (crashIsDue && !isInTransaction(step) && !mayHaveWritten(step.name)) {
      throw new Interruption(List.of());
    } else if (entries.size() + writtenInTransactions.size() + working + writes >= MAX_ENTRIES) {
      throw new IllegalStateException(
          "The journal has no room for "
              + step
              + ": it takes 10,000 entries; move work to children");
    }
    step.begin();
    working += step.phase == Phase.WORKING ? 1 : 0;
  }

  private void answer(Step<?> step) {
    Throwable error = step.error;
    outOfCancelsReach.remove(step);
    step.phase = Phase.DONE;
    if (error == null) {
      step.answer(Objects.requireNonNull(step.entry));
    } else {
      steps.remove(step.name, step);
      step.sink.error(error);
    }
  }

  /** Frees a step's name, so that a retry inside the handler may use it. */
  private void drop(Step<?> step) {
    outOfCancelsReach.remove(step);
    leavePhase(step);
    step.phase = Phase.DONE;
    steps.remove(step.name, step);
    if (step.successor != null) {
      admit(step.successor);
    }
  }

  private void leavePhase(Step<?> step) {
    switch (step.phase) {
      case ASKED -> asked.remove(step);
      case WORKING -> working--;
      case WRITING, ANSWERED -> inTurn.remove(step);
      case WAITING -> awaited.remove(step.name);
      case DONE -> {}
    }
  }

  /** Gives a step whose entry is about to be written its position, and keeps its turn for it. */
  int place(Step<?> step, @Nullable String value) {
    text += value == null ? 0 : value.length();
    if (text > MAX_TEXT) {
      throw new IllegalStateException(
          "The journal has no room for "
              + step
              + ": its values may take 16 MB in all; store the data elsewhere and keep its id");
    }
    working -= step.phase == Phase.WORKING ? 1 : 0;
    step.phase = Phase.WRITING;
    step.turn = ++lastTurn;
    inTurn.add(step);
    if (isInTransaction(step)) {
      writtenInTransactions.add(step.name);
      mayBeCommitting = true;
    }
    return step.turn;
  }

  /** Whether a transaction of this attempt has written this name, and may have committed. */
  boolean mayHaveWritten(String name) {
    return writtenInTransactions.contains(name);
  }

  /** Sends a write that nothing cancels, and whose reply comes on a handler thread. */
  void write(Step<?> step, Mono<Reply> write, Consumer<Reply> whenWritten) {
    // The end of a transaction may drop its write unanswered, and the outcome waits for its lock.
    int counted = isInTransaction(step) ? 0 : 1;
    writes += counted;
    StoreRetries.catching(() -> write)
        .subscribe(
            reply ->
                postHere(
                    () -> {
                      writes -= counted;
                      switch (reply.status()) {
                        case HELD -> whenWritten.accept(reply);
                        case REPEATED -> end(repeated(step.name));
                        case LOCKED, LOST -> end(lost());
                      }
                    }),
            error ->
                post(
                    () -> {
                      writes -= counted;
                      writeFailed(step, error);
                    }));
  }

  /** A transaction must hear of its failure. Any other work is done, and must not seem to fail. */
  private void writeFailed(Step<?> step, Throwable error) {
    if (isInTransaction(step)) {
      failed(step, error);
    } else {
      end(new IllegalStateException("Cannot write " + step + ": " + error.getMessage(), error));
    }
  }

  /** A step's entry has been written. */
  void answered(Step<?> step, StoredEntry entry) {
    if (!isInTransaction(step)) {
      entries.put(step.name, entry);
      writtenInTransactions.remove(step.name);
    }
    if (writer.crashesAfterEachEntry()) {
      // A crash inside the transaction would undo the entry, again and again.
      crashIsDue = true;
      if (!isInTransaction(step)) {
        throw new Interruption(List.of());
      }
    }
    if (step.cancelled) {
      drop(step);
    } else {
      leavePhase(step);
      settle(step, entry);
    }
  }

  /** A step has failed with no entry. The handler hears of it after what was written before. */
  void failed(Step<?> step, Throwable error) {
    if (step.cancelled) {
      drop(step);
      return;
    }
    leavePhase(step);
    step.error = error;
    step.phase = Phase.ANSWERED;
    step.turn = ++lastTurn;
    inTurn.add(step);
  }

  private void suspendIfWaiting() {
    if (awaited.isEmpty()) {
      return;
    } else if (transactions != null && transactions.anySinceLastAsked()) {
      pauseFor(COMMIT_PAUSE, () -> {});
      return;
    } else if (!mayBeCommitting) {
      end(new Interruption(List.copyOf(awaited)));
      return;
    }
    // Cancelling the handler now could roll back a step that has finished.
    mayBeCommitting = false;
    pauses++;
    writer
        .journals
        .isLocked(holder.id())
        .onErrorReturn(true)
        .subscribe(
            locked ->
                post(
                    () -> {
                      pauses--;
                      if (locked) {
                        pauseFor(COMMIT_PAUSE, () -> mayBeCommitting = true);
                      }
                    }));
  }

  private void pauseFor(long nanos, Runnable then) {
    pauses++;
    writer.timers.after(
        nanos,
        () ->
            post(
                () -> {
                  pauses--;
                  then.run();
                }));
  }

  private static boolean isInTransaction(Step<?> step) {
    return step instanceof RunStep<?> run && run.isInTransaction();
  }

  static IllegalStateException repeated(String name) {
    return new IllegalStateException(
        "The name \""
            + name
            + "\" is used twice in one attempt; give each entry a name of its own");
  }

  private IllegalStateException lost() {
    return new IllegalStateException(
        "Job " + holder.id() + " is no longer this process's, so its journal takes no entry");
  }
}
