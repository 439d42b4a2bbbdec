package dev.sluice.spring.internal;

import dev.sluice.CurrentJob;
import dev.sluice.RunningJob;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

/**
 * Calls Kotlin's suspending methods. It is a service that {@code sluice-kotlin} provides, so that
 * the starter builds and runs without Kotlin.
 */
public interface Coroutines {
  /** The job that a suspending handler takes. */
  Class<?> jobClass();

  /** Calls the method in a coroutine for each subscription. */
  Publisher<?> start(RunningJob<?> job, SuspendingMethod method);

  /** A suspending method as the JVM sees it. */
  interface SuspendingMethod {
    /** Takes a {@link #jobClass}, and returns the method's result or its mark of suspension. */
    @Nullable Object call(CurrentJob<?> job, Object continuation) throws Exception;
  }
}
