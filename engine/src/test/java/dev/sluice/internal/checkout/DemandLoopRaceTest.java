package dev.sluice.internal.checkout;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.PoolInfo;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.lease.Lease;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.lease.LeaseUser;
import dev.sluice.internal.lease.Reports;
import dev.sluice.internal.loop.ClaimBarrier;
import dev.sluice.internal.loop.Race;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.perform.HandlerRegistry;
import dev.sluice.internal.perform.SuspectTurn;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.QueueSet;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

class DemandLoopRaceTest {
  private static final JobType<Void> TASK = JobType.of("task");
  private static final int JOBS = 10;

  /** No poll comes to the rescue of a wake-up that was lost. */
  private static final Duration NEVER = Duration.ofHours(1);

  @Test
  void everyJobIsClaimedOnceAndOnlyIntoRoomHoweverJobsAndRoomArrive() {
    for (int seed = 0; seed < 60; seed++) {
      Round round = new Round();

      Race.run(
          new Random(seed),
          round::join,
          round::enqueue,
          round::enqueue,
          round::makeRoom,
          () -> round.barrier.holdDuring(round::makeRoom));

      Race.until("all are claimed with seed " + seed, () -> round.taken.size() >= 2 * JOBS);
      round.stop();
      round.leave();
      assertThat(round.taken).hasSize(2 * JOBS).doesNotHaveDuplicates();
      assertThat(round.faults).isEmpty();
    }
  }

  @Test
  void whatWasClaimedIsHandedOverBeforeAStopCallsBackAndNothingAfter() {
    for (int seed = 0; seed < 60; seed++) {
      Round round = new Round();
      round.join();
      round.enqueue();

      Race.run(new Random(seed), round::enqueue, round::makeRoom, round::makeRoom, round::stop);

      Race.until("it stops with seed " + seed, () -> round.stops.get() > 0);
      assertThat(round.engine.jobs().count(JobFilter.all().state(JobState.RUNNING)).block())
          .isEqualTo(round.taken.size());
      round.leave();
      assertThat(round.stops).hasValue(1);
      assertThat(round.faults).isEmpty();
    }
  }

  private static final class Round implements DemandLoop.Demand, LeaseUser {
    final List<Long> taken = new CopyOnWriteArrayList<>();
    final List<Object> faults = new CopyOnWriteArrayList<>();
    final AtomicInteger stops = new AtomicInteger();
    final ClaimBarrier barrier = new ClaimBarrier();
    final Engine engine;
    private final AtomicInteger room = new AtomicInteger();
    private final Pool pool = new Pool(PoolSyntax.queues("*", ""), 0);
    private final Lease lease;
    private final DemandLoop loop;

    Round() {
      MemoryStorage storage = new MemoryStorage();
      engine = (Engine) new EngineBuilder(storage).handle(TASK, job -> Mono.empty()).build();
      Config config = engine.config();
      Timers timers = new Timers(storage.timers());
      StoreRetries retries = new StoreRetries(timers, faults::add);
      HandlerRegistry handlers = new HandlerRegistry(config, engine.codec(), timers, Race.THREADS);
      lease =
          new Lease(
              storage,
              Encryption.NONE,
              config,
              Map.of(),
              new Reports(config),
              new Events(),
              timers,
              retries);
      loop =
          new DemandLoop(
              pool,
              this,
              storage,
              NEVER,
              lease,
              handlers,
              new SuspectTurn(),
              barrier,
              new Events(),
              timers,
              Race.THREADS,
              retries);
    }

    void join() {
      lease.join(this);
    }

    void enqueue() {
      for (int i = 0; i < JOBS; i++) {
        engine.enqueue(TASK.job().priority(i % 3)).block();
      }
    }

    void makeRoom() {
      for (int i = 0; i < JOBS; i++) {
        room.incrementAndGet();
        loop.poke();
        Race.giveWay();
      }
    }

    void stop() {
      loop.stop(stops::incrementAndGet);
    }

    void leave() {
      AtomicBoolean left = new AtomicBoolean();
      lease.leave(this, () -> left.set(true));
      Race.until("it has left", left::get);
    }

    @Override
    public int room() {
      return room.get();
    }

    @Override
    public void take(LeaseSession session, List<ClaimedJob> jobs) {
      if (room.addAndGet(-jobs.size()) < 0) {
        faults.add("more jobs than room");
      }
      if (stops.get() > 0) {
        faults.add("jobs after the stop");
      }
      jobs.forEach(job -> taken.add(job.id()));
    }

    @Override
    public void leased(LeaseSession session) {
      loop.leased(session);
    }

    @Override
    public void refused(Throwable fault) {
      faults.add(fault);
    }

    @Override
    public List<QueueSet> queues() {
      return List.of(pool.selection().queues());
    }

    @Override
    public List<PoolInfo> pools() {
      return List.of();
    }

    @Override
    public boolean runsCron() {
      return false;
    }
  }
}
