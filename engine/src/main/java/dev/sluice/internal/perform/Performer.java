package dev.sluice.internal.perform;

import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.lease.AttemptCounters;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.NewJob;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Performs an engine's jobs, whichever checkout or worker claimed them. */
public final class Performer {
  private final Services services;
  private final Map<String, RegisteredHandler<?>> registered = new HashMap<>();
  private final Map<String, Integer> types;
  private final Dispatcher dispatcher;
  private final Rekeying rekeying;
  private final ClaimBarrier barrier = new ClaimBarrier();
  private final SuspectTurn suspects = new SuspectTurn();
  private final StopSignal closing = new StopSignal();
  private final Set<String> unhandled = ConcurrentHashMap.newKeySet();
  private volatile @Nullable OutcomeWriter writer;

  public Performer(Services services, AttemptCounters attemptCounters) {
    this.services = services;
    Map<String, Integer> versions = new HashMap<>();
    for (Registration<?> registration : services.config().handlers().values()) {
      RegisteredHandler<?> handler =
          new RegisteredHandler<>(registration, services, attemptCounters);
      registered.put(handler.type().name(), handler);
      versions.put(handler.type().name(), handler.limitsVersion());
    }
    types = Map.copyOf(versions);
    dispatcher = new Dispatcher(services.handlers());
    rekeying = new Rekeying(services, registered);
  }

  /**
   * Takes charge of a claimed job. It must be started or aborted; its listener then hears of it.
   */
  public Attempt<?> hold(LeaseSession session, ClaimedJob job, AttemptListener listener) {
    RegisteredHandler<?> handler = Objects.requireNonNull(registered.get(job.type()), job.type());
    Attempt<?> attempt = new Attempt<>(this, handler, writerFor(session), job, listener);
    session.hold(attempt);
    return attempt;
  }

  /** Runs attempts that have been started, on the handlers' threads. */
  public void dispatch(List<Attempt<?>> attempts) {
    dispatcher.dispatch(attempts);
  }

  public Mono<Void> performNow(NewJob job, long id) {
    RegisteredHandler<?> handler = registered.get(job.type());
    return handler == null
        ? Mono.error(() -> new IllegalStateException(noHandler(job.type())))
        : Mono.create(
            caller -> new DirectRun<>(services, handler, job, id, closing, caller).start());
  }

  /** Warns once of each type whose jobs this process leaves alone. */
  public void noteUnhandled(Set<String> found) {
    for (String type : found) {
      if (unhandled.add(type)) {
        LoggerFactory.getLogger("dev.sluice.worker")
            .warn("{}. Its jobs wait for a process that has one", noHandler(type));
      }
    }
  }

  /** The handled types, each with the version of its limits. */
  public Map<String, Integer> types() {
    return types;
  }

  public Services services() {
    return services;
  }

  public Rekeying rekeying() {
    return rekeying;
  }

  public ClaimBarrier barrier() {
    return barrier;
  }

  public SuspectTurn suspects() {
    return suspects;
  }

  /** Raised when the engine closes. */
  public StopSignal closing() {
    return closing;
  }

  private OutcomeWriter writerFor(LeaseSession session) {
    OutcomeWriter known = writer;
    if (known == null || known.session() != session) {
      known = new OutcomeWriter(services, session, barrier, closing::isRaised);
      writer = known;
    }
    return known;
  }

  private static String noHandler(String type) {
    return "Job type \""
        + Text.line(type, 400)
        + "\" has no handler in this process; register one with Sluice.Builder.handle";
  }
}
