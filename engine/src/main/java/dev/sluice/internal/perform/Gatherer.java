package dev.sluice.internal.perform;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.internal.config.Chunking;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.ClaimedJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/**
 * Forms the chunks of one pool or checkout. Each job has an ordinary {@link Attempt}, whose handler
 * is to wait here and then for its {@link ChunkRun}. Its state belongs to its serial queue.
 */
public final class Gatherer {
  /**
   * In a drain's context, it says that jobs take no slot while they wait for their chunk. The test
   * kit thus runs one thing at a time, and still forms whole chunks.
   */
  public static final Object WITHOUT_SLOTS = new Object();

  private final Performer performer;
  private final HandlerRegistry registry;
  private final SuspectTurn suspects;
  private final Slots slots;
  private final Timers timers;
  private final Executor executor;
  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Map<JobType<?>, Group<?>> groups = new LinkedHashMap<>();
  private final AtomicLong claimed = new AtomicLong();
  private final AtomicInteger waiting = new AtomicInteger();

  /**
   * The claims being taken, and the jobs on their way to a chunk or from one. While there are any,
   * a full pool may yet add to a chunk.
   */
  private final AtomicInteger moving = new AtomicInteger();

  private boolean askedForTheRest;
  private boolean nothingIsLeft;

  Gatherer(
      Performer performer,
      HandlerRegistry registry,
      SuspectTurn suspects,
      Slots slots,
      Timers timers,
      Executor executor) {
    this.performer = performer;
    this.registry = registry;
    this.suspects = suspects;
    this.slots = slots;
    this.timers = timers;
    this.executor = executor;
  }

  /** Call it before a claim's jobs lower the room, and {@link #taken} once they are all held. */
  public void taking() {
    moving.incrementAndGet();
  }

  public void taken() {
    moving.decrementAndGet();
    poke();
  }

  /** The room may have run out. */
  public void poke() {
    if (waiting.get() > 0) {
      serial.nudge();
    }
  }

  /** How many jobs wait for their chunk to start. */
  public int waiting() {
    return waiting.get();
  }

  /** As {@link Performer#hold}, and a job that is done in chunks gets its seat. */
  public Attempt<?> hold(
      LeaseSession session,
      ClaimedJob job,
      StopSignal stop,
      Consumer<@Nullable Outcome> whenFinished) {
    return registry.hasChunks() && registry.get(job.type()).chunking() != null
        ? seat(registry.get(job.type()), session, job, stop, whenFinished)
        : performer.hold(session, job, stop, slots.carrier(), whenFinished);
  }

  private <A> Attempt<A> seat(
      RegisteredHandler<A> handler,
      LeaseSession session,
      ClaimedJob job,
      StopSignal stop,
      Consumer<@Nullable Outcome> whenFinished) {
    Seat<A> seat = new Seat<>(handler, suspects.isSuspect(job));
    moving.incrementAndGet();
    Attempt<A> attempt =
        performer.hold(handler, session, job, stop, null, whenFinished.andThen(outcome -> taken()));
    attempt.scope().seat = seat;
    return attempt;
  }

  private void settle() {
    groups.values().removeIf(group -> group.places.isEmpty());
    if (groups.isEmpty()) {
      nothingIsLeft = false;
    } else if (slots.isFull() && moving.get() == 0 && slots.isFull()) {
      // Read twice, since a job that stops moving has just changed the room.
      groups.values().forEach(Group::start);
    } else if (moving.get() == 0) {
      if (nothingIsLeft && slots.room() > 0) {
        groups.values().iterator().next().start();
        serial.nudge();
      } else if (!askedForTheRest) {
        askedForTheRest = true;
        slots.whenDrained().subscribe(null, null, () -> serial.post(this::drained));
      }
      nothingIsLeft = false;
    }
  }

  private void drained() {
    askedForTheRest = false;
    nothingIsLeft = true;
  }

  /** The pool or checkout whose jobs it gathers. */
  public interface Slots {
    int room();

    /** What may write its successes, if the end of a job is all that it takes to free a slot. */
    default @Nullable Carrier carrier() {
      return null;
    }

    /** Whether no job can be claimed until one ends. */
    default boolean isFull() {
      return room() <= 0;
    }

    /** In a drain, completes once all that is due has been claimed. */
    default Mono<Void> whenDrained() {
      return Mono.never();
    }

    /** One more job waits for its chunk. */
    default void gathered() {}
  }

  /** A claimed job's way into a chunk. A hook that retries its handler joins again. */
  final class Seat<A> {
    private final RegisteredHandler<A> handler;
    private final long order = claimed.incrementAndGet();

    /** A job that may have crashed its last processes must not take others with it. */
    private final boolean alone;

    volatile @Nullable ChunkRun<A> chunk;

    private Seat(RegisteredHandler<A> handler, boolean alone) {
      this.handler = handler;
      this.alone = alone;
    }

    /** Signals the sink when the job's chunk has ended. */
    void join(JobScope<A> job, Duration timeout, TimedCall call, MonoSink<Void> sink) {
      Place<A> place = new Place<>(this);
      Consumer<@Nullable Throwable> end = call.elsewhere(() -> serial.post(place::leave), sink);
      if (end != null) {
        ChunkRun.Member<A> member =
            new ChunkRun.Member<>(
                job,
                timeout,
                error -> {
                  moving.incrementAndGet();
                  end.accept(error);
                });
        serial.post(() -> place.enter(member));
      }
    }
  }

  /** One wait of a job for a chunk. */
  private final class Place<A> {
    private final Seat<A> seat;
    private ChunkRun.@Nullable Member<A> member;
    private @Nullable Group<A> group;
    private @Nullable ChunkRun<A> chunk;
    private long enteredAt;
    private boolean left;

    Place(Seat<A> seat) {
      this.seat = seat;
    }

    @SuppressWarnings("unchecked") // Each type's group was made for it.
    void enter(ChunkRun.Member<A> job) {
      member = job;
      enteredAt = timers.now();
      moving.decrementAndGet();
      if (left) {
        endUnrun();
        return;
      }
      group =
          seat.alone
              ? new Group<>(seat.handler)
              : (Group<A>)
                  groups.computeIfAbsent(seat.handler.type(), any -> new Group<>(seat.handler));
      group.add(this);
    }

    void leave() {
      if (left) {
        return;
      }
      left = true;
      if (chunk != null) {
        chunk.loseOne();
      } else if (group != null) {
        group.remove(this);
        endUnrun();
      }
    }

    private void endUnrun() {
      Throwable why = new InterruptedException("Its chunk had not started");
      executor.execute(() -> member().onEnd().accept(why));
    }

    ChunkRun.Member<A> member() {
      return Objects.requireNonNull(member);
    }
  }

  /** The jobs of one type that wait, oldest first. */
  private final class Group<A> {
    private final Chunking<A> chunking;
    private final Set<Place<A>> places = new LinkedHashSet<>();
    private final Alarm alarm = new Alarm(timers, serial, this::start);

    Group(RegisteredHandler<A> handler) {
      chunking = Objects.requireNonNull(handler.chunking());
    }

    void add(Place<A> place) {
      places.add(place);
      waiting.incrementAndGet();
      if (place.seat.alone || places.size() == chunking.maxSize()) {
        start();
        return;
      }
      if (places.size() == 1) {
        setAlarm();
      }
      slots.gathered();
    }

    void remove(Place<A> place) {
      places.remove(place);
      waiting.decrementAndGet();
      alarm.cancel();
      if (!places.isEmpty()) {
        setAlarm();
      }
    }

    private void setAlarm() {
      long waited = timers.now() - places.iterator().next().enteredAt;
      alarm.set(Timers.nanos(chunking.maxWait()) - waited);
    }

    void start() {
      alarm.cancel();
      if (places.isEmpty()) {
        return;
      }
      List<Place<A>> all = new ArrayList<>(places);
      all.sort(Comparator.comparingLong(place -> place.seat.order));
      places.clear();
      waiting.addAndGet(-all.size());
      ChunkRun<A> chunk =
          new ChunkRun<>(chunking, all.stream().map(Place::member).toList(), timers, executor);
      for (Place<A> place : all) {
        place.chunk = chunk;
        place.seat.chunk = chunk;
      }
      chunk.start(all.get(0).member().job().subscriberContext());
    }
  }
}
