package dev.sluice.spring;

import dev.sluice.BlockingHandler;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.util.function.Consumer;
import java.util.function.Function;
import org.reactivestreams.Publisher;

/**
 * A job type with its handler, to be declared as a bean. Immutable. Its handler runs, and is cut
 * short, as a {@link Handles} method is.
 */
public final class JobHandler {
  private final Consumer<Sluice.Builder> registration;

  private JobHandler(Consumer<Sluice.Builder> registration) {
    this.registration = registration;
  }

  /** A reactive handler, as in {@link Sluice.Builder#handle}. */
  public static <A> JobHandler of(
      JobType<A> type, Function<RunningJob<A>, ? extends Publisher<?>> handler) {
    return new JobHandler(builder -> builder.handle(type, handler));
  }

  /** A handler that may block, as in {@link Sluice.Builder#handleBlocking}. */
  public static <A> JobHandler blocking(JobType<A> type, BlockingHandler<A> handler) {
    return new JobHandler(builder -> builder.handleBlocking(type, handler));
  }

  void addTo(Sluice.Builder builder) {
    registration.accept(builder);
  }
}
