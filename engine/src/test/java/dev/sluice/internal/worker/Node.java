package dev.sluice.internal.worker;

import dev.sluice.AttemptInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.Outcome.Kind;
import dev.sluice.ProcessInfo;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Schema;
import dev.sluice.internal.store.Signals;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Upkeep;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** One process: an engine whose way to a shared store can be watched, slowed and cut. */
final class Node {

  private static final Set<Class<?>> ROLES =
      Set.of(
          Claims.class, Leases.class, Upkeep.class, CronRecords.class, Schema.class, Signals.class);

  final Sluice sluice;
  final List<Throwable> errors = new CopyOnWriteArrayList<>();
  final List<Call> calls = new CopyOnWriteArrayList<>();
  volatile boolean cutOff;
  volatile boolean deaf;

  private final Map<String, Fault> faults = new ConcurrentHashMap<>();

  Node(Storage storage, Consumer<Sluice.Builder> setup) {
    Sluice.Builder builder =
        new EngineBuilder((Storage) watched(Storage.class, storage)).onError(errors::add);
    setup.accept(builder);
    sluice = builder.build();
  }

  static StoreException outage() {
    return new StoreException("The store is away", true, null);
  }

  /** Changes every call of the store's method with this name. */
  void always(String method, Fault fault) {
    faults.put(method, fault);
  }

  void once(String method, Fault fault) {
    always(
        method,
        (call, real) -> {
          heal(method);
          return fault.apply(call, real);
        });
  }

  void heal(String method) {
    faults.remove(method);
  }

  List<Call> calls(String method) {
    return calls.stream().filter(call -> call.method().equals(method)).toList();
  }

  List<Integer> claimSizes() {
    return calls("claim").stream()
        .map(call -> ((Claims.Request) call.args().get(0)).max())
        .toList();
  }

  long enqueue(Job<?> job) {
    return Objects.requireNonNull(sluice.enqueue(job).block()).id();
  }

  List<Long> enqueue(int count, Job<?> job) {
    return Objects.requireNonNull(sluice.enqueueAll(Collections.nCopies(count, job)).block())
        .stream()
        .map(EnqueueResult::id)
        .toList();
  }

  JobInfo job(long id) {
    return Objects.requireNonNull(sluice.jobs().find(id).block());
  }

  long count(JobState state) {
    return Objects.requireNonNull(sluice.jobs().count(JobFilter.all().state(state)).block());
  }

  List<Kind> history(long id) {
    return sluice.jobs().attempts(id).map(AttemptInfo::outcome).collectList().block();
  }

  List<ProcessInfo> processes() {
    return sluice.monitor().processes().collectList().block();
  }

  private Object watched(Class<?> role, Object target) {
    return Proxy.newProxyInstance(
        role.getClassLoader(),
        new Class<?>[] {role},
        (proxy, method, args) -> {
          try {
            return intercept(
                method,
                args == null ? List.of() : Arrays.asList(args),
                method.invoke(target, args));
          } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
          }
        });
  }

  private Object intercept(Method method, List<Object> args, Object real) {
    if (ROLES.contains(method.getReturnType())) {
      return watched(method.getReturnType(), real);
    } else if (method.getName().equals("listen")) {
      return ((Flux<?>) real).filter(signal -> !deaf && !cutOff);
    } else if (real instanceof Mono<?> reply) {
      return Mono.defer(
          () -> {
            Call call = new Call(method.getName(), args);
            calls.add(call);
            return cutOff
                ? Mono.error(outage())
                : faults.getOrDefault(call.method(), (any, same) -> same).apply(call, reply);
          });
    }
    return real;
  }

  record Call(String method, List<Object> args) {}

  interface Fault {
    Mono<?> apply(Call call, Mono<?> real);
  }
}
