package dev.sluice.internal.durable;

import java.lang.reflect.Type;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.Exceptions;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/**
 * The durable calls for a blocking handler. When the journal ends the handler, they unwind it with
 * an {@link Error}, which a {@code catch (Exception e)} around a step does not take for a failure.
 */
public final class BlockingCalls {
  private static final ThreadLocal<Boolean> INSIDE_RUN = new ThreadLocal<>();

  private final DurableCalls calls;
  private final Context context;

  public BlockingCalls(DurableCalls calls, Context context) {
    this.calls = new DurableCalls(calls.writer(), calls.journal(), true);
    this.context = context;
  }

  /** Does the work on this thread, where its transaction and its thread locals are. */
  public <T> Optional<T> run(String name, Type type, Callable<? extends @Nullable T> work)
      throws Exception {
    Objects.requireNonNull(work, () -> "The work of entry \"" + name + "\" is null");
    CompletableFuture<MonoSink<T>> turn = new CompletableFuture<>();
    CompletableFuture<Optional<T>> result =
        start(calls.<T>run(name, type, Mono.<T>create(turn::complete)));
    try {
      awaitAny(result, turn);
      if (!result.isDone()) {
        turn.join().success(inside(work));
      }
      return finish(result);
    } finally {
      result.cancel(false);
    }
  }

  private static <T> @Nullable T inside(Callable<? extends @Nullable T> work) throws Exception {
    boolean outermost = INSIDE_RUN.get() == null;
    INSIDE_RUN.set(true);
    try {
      return work.call();
    } finally {
      if (outermost) {
        INSIDE_RUN.remove();
      }
    }
  }

  /** Waits for a sleep, a signal or a child. */
  public <T> Optional<T> await(String name, Function<DurableCalls, Mono<T>> wait) {
    Journal journal = calls.journal().get();
    if (journal != null && INSIDE_RUN.get() != null) {
      journal.end(DurableCalls.insideRun(name));
    }
    CompletableFuture<Optional<T>> result = start(wait.apply(calls));
    try {
      return finish(result);
    } finally {
      result.cancel(false);
    }
  }

  /** Throws if the journal has ended the handler, which has caught what unwound it. */
  public static void unwindIfOver(@Nullable Journal journal) {
    if (journal != null && journal.cutShort().isDone()) {
      // The abort's interrupt has done its work, and would only fail the handler's finally blocks.
      Thread.interrupted();
      throw new Unwinding();
    }
  }

  private <T> CompletableFuture<Optional<T>> start(Mono<T> call) {
    return call.singleOptional().contextWrite(context).toFuture();
  }

  private <T> Optional<T> finish(CompletableFuture<Optional<T>> result) {
    awaitAny(result, result);
    try {
      return result.join();
    } catch (CompletionException failed) {
      throw Exceptions.propagate(Objects.requireNonNullElse(failed.getCause(), failed));
    }
  }

  private void awaitAny(CompletableFuture<?> one, CompletableFuture<?> other) {
    Journal journal = calls.journal().get();
    try {
      CompletableFuture.anyOf(one, other).exceptionally(toldByTheCaller -> true).get();
    } catch (InterruptedException | ExecutionException stopped) {
      unwindIfOver(journal);
      Thread.currentThread().interrupt();
      throw Exceptions.propagate(stopped);
    }
    unwindIfOver(journal);
  }

  private static final class Unwinding extends Error {
    private static final long serialVersionUID = 1L;

    Unwinding() {
      super("Sluice is ending this attempt; let this error pass", null, false, false);
    }
  }
}
