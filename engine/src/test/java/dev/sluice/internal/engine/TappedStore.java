package dev.sluice.internal.engine;

import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import dev.sluice.internal.store.Storage;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The in-memory store, with its inserts and watches recorded and open to delay or failure. */
final class TappedStore implements AutoCloseable {
  final MemoryStorage memory = new MemoryStorage();
  final List<List<NewJob>> inserts = new CopyOnWriteArrayList<>();
  final List<Collection<Long>> watches = new CopyOnWriteArrayList<>();
  final AtomicInteger listeners = new AtomicInteger();
  volatile Mono<Void> beforeInsert = Mono.empty();
  volatile Mono<Void> beforeWatch = Mono.empty();
  volatile boolean deaf;

  private final List<Sluice> engines = new ArrayList<>();

  Sluice engine(UnaryOperator<Sluice.Builder> settings) {
    Enqueues enqueues =
        jobs ->
            Mono.defer(
                () -> {
                  inserts.add(jobs);
                  return beforeInsert.then(memory.enqueues().insert(jobs));
                });
    Queries queries =
        replace(Queries.class, memory.queries(), "watch", args -> watch((Collection<?>) args[0]));
    Signals signals = replace(Signals.class, memory.signals(), "listen", args -> listen());
    Storage storage = replace(Storage.class, memory, "enqueues", args -> enqueues);
    storage = replace(Storage.class, storage, "queries", args -> queries);
    storage = replace(Storage.class, storage, "signals", args -> signals);
    Sluice engine = settings.apply(new EngineBuilder(storage)).build();
    engines.add(engine);
    return engine;
  }

  Sluice engine() {
    return engine(builder -> builder);
  }

  static List<JobInfo> jobsOf(Sluice sluice) {
    return sluice
        .jobs()
        .list(JobFilter.all())
        .collectSortedList(Comparator.comparing(JobInfo::id))
        .block();
  }

  static JobInfo stored(Sluice sluice, Job<?> job) {
    return sluice.enqueue(job).flatMap(result -> sluice.jobs().find(result.id())).block();
  }

  static List<Outcome> drain(Sluice sluice) {
    return sluice.worker("*:1").drain().collectList().block();
  }

  private Mono<Queries.Watched> watch(Collection<?> asked) {
    List<Long> ids = asked.stream().map(Long.class::cast).toList();
    watches.add(ids);
    return beforeWatch.then(memory.queries().watch(ids));
  }

  private Flux<Signal> listen() {
    return (deaf ? Flux.<Signal>never() : memory.signals().listen())
        .doOnSubscribe(subscription -> listeners.incrementAndGet())
        .doFinally(signal -> listeners.decrementAndGet());
  }

  private static <T> T replace(
      Class<T> role, T real, String name, Function<Object[], Object> answer) {
    return role.cast(
        Proxy.newProxyInstance(
            role.getClassLoader(),
            new Class<?>[] {role},
            (self, method, args) ->
                method.getName().equals(name) ? answer.apply(args) : method.invoke(real, args)));
  }

  @Override
  public void close() {
    engines.forEach(Sluice::close);
  }
}
