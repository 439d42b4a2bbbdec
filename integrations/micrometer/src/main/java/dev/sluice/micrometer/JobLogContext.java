package dev.sluice.micrometer;

import dev.sluice.Interceptor;
import dev.sluice.RunningJob;
import io.micrometer.context.ContextRegistry;
import reactor.core.publisher.Mono;
import reactor.util.context.ContextView;

/**
 * Puts {@code job.id} and {@code job.type} in SLF4J's MDC while a handler is called, which is all
 * of a blocking handler. The later operators of a reactive handler have them too, on any thread,
 * once Reactor's automatic context propagation is on.
 *
 * <p>Thread-safe. It changes no signal's thread, and passes cancellation on.
 */
public final class JobLogContext implements Interceptor {
  private static final MdcEntries MDC = new MdcEntries();

  private JobLogContext() {}

  /** The interceptor. This also tells Micrometer's context propagation about the two entries. */
  public static JobLogContext create() {
    ContextRegistry.getInstance().registerThreadLocalAccessor(MDC);
    return new JobLogContext();
  }

  @Override
  public Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
    return proceed.contextWrite(context -> context.put(MDC.key(), MdcEntries.Values.of(job)));
  }

  @Override
  public Runnable onHandlerThread(RunningJob<?> job, ContextView context) {
    MdcEntries.Values outer = MDC.getValue();
    MDC.setValue(MdcEntries.Values.of(job));
    return outer == null ? MDC::setValue : () -> MDC.setValue(outer);
  }
}
