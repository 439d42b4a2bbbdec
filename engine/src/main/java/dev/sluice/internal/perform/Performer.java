package dev.sluice.internal.perform;

import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.lease.Tallies;
import dev.sluice.internal.lease.Tenure;
import dev.sluice.internal.loop.Gate;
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
  private final Map<String, Routine<?>> routines = new HashMap<>();
  private final Map<String, Integer> types;
  private final Dispatcher dispatcher;
  private final Rekeying rekeying;
  private final Gate gate = new Gate();
  private final SuspectTurn suspects = new SuspectTurn();
  private final StopSignal closing = new StopSignal();
  private final Set<String> unhandled = ConcurrentHashMap.newKeySet();
  private volatile @Nullable OutcomeWriter writer;

  public Performer(Services services, Tallies tallies) {
    this.services = services;
    Map<String, Integer> versions = new HashMap<>();
    for (Registration<?> registration : services.config().handlers().values()) {
      Routine<?> routine = new Routine<>(registration, services, tallies);
      routines.put(routine.type().name(), routine);
      versions.put(routine.type().name(), routine.limitsVersion());
    }
    types = Map.copyOf(versions);
    dispatcher = new Dispatcher(services.handlers());
    rekeying = new Rekeying(services, routines);
  }

  /** Takes charge of a claimed job. It must be started or aborted; its origin then hears of it. */
  public Attempt<?> hold(Tenure tenure, ClaimedJob job, Origin origin) {
    Routine<?> routine = Objects.requireNonNull(routines.get(job.type()), job.type());
    Attempt<?> attempt = new Attempt<>(this, routine, writerFor(tenure), job, origin);
    tenure.hold(attempt);
    return attempt;
  }

  /** Runs attempts that have been started, on the handlers' threads. */
  public void dispatch(List<Attempt<?>> attempts) {
    dispatcher.dispatch(attempts);
  }

  public Mono<Void> performNow(NewJob job, long id) {
    Routine<?> routine = routines.get(job.type());
    return routine == null
        ? Mono.error(() -> new IllegalStateException(noHandler(job.type())))
        : Mono.create(
            caller -> new DirectRun<>(services, routine, job, id, closing, caller).start());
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

  public Gate gate() {
    return gate;
  }

  public SuspectTurn suspects() {
    return suspects;
  }

  /** Raised when the engine closes. */
  public StopSignal closing() {
    return closing;
  }

  private OutcomeWriter writerFor(Tenure tenure) {
    OutcomeWriter known = writer;
    if (known == null || known.tenure() != tenure) {
      known = new OutcomeWriter(services, tenure, gate, closing::isRaised);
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
