package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.pool.Pool;
import reactor.pool.PoolBuilder;
import reactor.pool.PooledRef;

/**
 * A lazy pool. It validates nothing by round trip; instead, once one connection is lost, all that
 * were opened before it are replaced, so a dead server costs one failed call and not one for each.
 */
final class Connections implements Lender {
  private static final Duration MAX_IDLE = Duration.ofMinutes(3);

  private final Pool<Member> pool;
  private final AtomicInteger losses;
  private final Scheduler timers;

  Connections(Mono<Link> open, int size, AtomicInteger losses, Scheduler timers) {
    this.losses = losses;
    this.timers = timers;
    pool =
        PoolBuilder.from(open.map(link -> new Member(link, losses.get())))
            .sizeBetween(0, size)
            .idleResourceReuseMruOrder()
            .evictionPredicate(
                (member, use) ->
                    member.lossesBefore() != losses.get()
                        || use.idleTime() > MAX_IDLE.toMillis()
                        || member.link().isDead())
            .evictInBackground(MAX_IDLE.dividedBy(3), timers)
            .destroyHandler(member -> Mono.fromRunnable(member.link()::close))
            .buildPool();
  }

  /** Runs one statement. The timeout covers the wait for a connection. Never cancel it. */
  <T> Mono<T> use(Function<Connection, Mono<T>> statement, Duration timeout) {
    Mono<T> run =
        Mono.usingWhen(
            pool.acquire(),
            ref -> statement.apply(ref.poolable().link().connection()),
            PooledRef::release,
            (ref, error) -> Failures.losesConnection(error) ? lose(ref) : ref.release(),
            ref -> discard(ref, true, timeout));
    return Failures.within(timeout, timers, run);
  }

  @Override
  public Mono<Loan> borrow() {
    return pool.acquire().map(Borrowed::new);
  }

  @Override
  public void close() {
    pool.dispose();
  }

  private Mono<Void> lose(PooledRef<Member> ref) {
    countLoss(ref.poolable());
    return ref.invalidate();
  }

  private Mono<Void> discard(PooledRef<Member> ref, boolean lost, Duration patience) {
    if (lost) {
      countLoss(ref.poolable());
    }
    return ref.poolable().link().abandon(patience, timers).then(Mono.defer(ref::invalidate));
  }

  private void countLoss(Member member) {
    losses.compareAndSet(member.lossesBefore(), member.lossesBefore() + 1);
  }

  private record Member(Link link, int lossesBefore) {}

  private final class Borrowed implements Loan {
    private final PooledRef<Member> ref;

    Borrowed(PooledRef<Member> ref) {
      this.ref = ref;
    }

    @Override
    public Connection connection() {
      return ref.poolable().link().connection();
    }

    @Override
    public Mono<Void> release() {
      return ref.release().onErrorComplete();
    }

    @Override
    public Mono<Void> discard(boolean lost, Duration patience) {
      return Mono.defer(() -> Connections.this.discard(ref, lost, patience)).onErrorComplete();
    }
  }
}
