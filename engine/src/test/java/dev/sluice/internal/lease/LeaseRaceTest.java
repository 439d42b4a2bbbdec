package dev.sluice.internal.lease;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.PoolInfo;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.loop.Race;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.QueueSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class LeaseRaceTest {
  private final MemoryStorage storage = new MemoryStorage();
  private final Config config = ((Engine) new EngineBuilder(storage).build()).config();
  private final Timers timers = new Timers(storage.timers());
  private final Lease lease =
      new Lease(
          storage,
          Encryption.NONE,
          config,
          Map.of(),
          new Reports(config),
          new Events(),
          timers,
          new StoreRetries(timers, error -> {}));

  @Test
  void usersThatComeAndGoEachGetALeaseAndLeaveNothingBehind() {
    for (int seed = 0; seed < 100; seed++) {
      List<User> users = List.of(new User(), new User(), new User());

      Race.run(
          new Random(seed),
          users.get(0)::visit,
          users.get(1)::visit,
          users.get(2)::visit,
          lease::republish);

      awaitRest();
      assertThat(users).allMatch(user -> user.departures.get() == 1);
      assertThat(storage.monitor().processes().collectList().block()).as("seed %d", seed).isEmpty();
    }
  }

  @Test
  void aJobThatIsHeldAsTheLeaseIsLostIsToldAndOneNewIdentityFollows() {
    for (int seed = 0; seed < 100; seed++) {
      User user = new User();
      lease.join(user);
      Race.until("it is leased", () -> !user.sessions.isEmpty());
      LeaseSession first = user.sessions.get(0);
      List<Held> jobs = List.of(new Held(1, new AtomicBoolean()), new Held(2, new AtomicBoolean()));

      Race.run(
          new Random(seed),
          () -> first.hold(jobs.get(0)),
          () -> first.hold(jobs.get(1)),
          () -> lease.ranOut(first),
          () -> lease.ranOut(first),
          lease::republish);

      Race.until("it is leased again", () -> user.sessions.size() > 1);
      assertThat(jobs).as("seed %d", seed).allMatch(job -> job.told().get());
      Race.run(
          new Random(seed),
          () -> first.letGo(jobs.get(0)),
          () -> first.letGo(jobs.get(1)),
          () -> lease.leave(user, () -> {}));
      awaitRest();
      assertThat(user.sessions).map(LeaseSession::isLost).containsExactly(true, false);
    }
  }

  private void awaitRest() {
    AtomicBoolean atRest = new AtomicBoolean();
    lease.whenAtRest(() -> atRest.set(true));
    Race.until("it is at rest", atRest::get);
    assertThat(lease.isHeld()).isFalse();
  }

  private record Held(long jobId, AtomicBoolean told) implements HeldJob {
    @Override
    public boolean stopsWith(StopSignal signal) {
      return false;
    }

    @Override
    public boolean hasEnded() {
      return false;
    }

    @Override
    public boolean abort(Reason reason) {
      told.set(reason == Reason.LEASE_LOST);
      return true;
    }
  }

  private final class User implements LeaseUser {
    final List<LeaseSession> sessions = new CopyOnWriteArrayList<>();
    final AtomicInteger departures = new AtomicInteger();

    void visit() {
      lease.join(this);
      Race.until("it is leased", () -> !sessions.isEmpty());
      assertThat(storage.monitor().processes().collectList().block()).hasSize(1);
      lease.leave(this, departures::incrementAndGet);
    }

    @Override
    public void leased(LeaseSession session) {
      sessions.add(session);
    }

    @Override
    public void refused(Throwable fault) {
      throw new AssertionError(fault);
    }

    @Override
    public List<QueueSet> queues() {
      return List.of();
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
