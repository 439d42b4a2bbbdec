package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Turns calls of an interface's methods into jobs. Each method is a job type named {@code
 * name.method}. One that returns a {@code Publisher} runs as a reactive handler, and a {@code void}
 * one as a blocking handler. Immutable: each option returns a changed copy.
 *
 * <p>Register it with {@link Sluice.Builder#handleCalls}. Stored data chooses among the registered
 * methods alone.
 *
 * @param <T> the interface
 */
public final class Delayed<T> {
  private final Class<T> api;
  private final Map<String, JobType<Call>> types;
  private final @Nullable T receiver;

  private Delayed(Class<T> api, Map<String, JobType<Call>> types, @Nullable T receiver) {
    this.api = api;
    this.types = types;
    this.receiver = receiver;
  }

  /**
   * The named methods of an interface, or with none named, all that return {@code void}, {@code
   * Mono}, {@code Flux} or {@code Publisher}.
   *
   * @throws IllegalArgumentException if one of them is overloaded, or a name matches none
   */
  public static <T> Delayed<T> of(String name, Class<T> api, String... methods) {
    Checks.name("The name of delayed calls", name);
    if (!api.isInterface()) {
      throw new IllegalArgumentException(
          api.getName() + " is a class; put the methods to delay in an interface");
    }
    List<String> chosen = List.of(methods);
    Map<String, JobType<Call>> types = new TreeMap<>();
    for (Method method : api.getMethods()) {
      if (!isDelayable(method) || !(chosen.isEmpty() || chosen.contains(method.getName()))) {
        continue;
      }
      JobType<Call> type =
          JobType.create(name + "." + method.getName(), new Signature(api, method));
      JobType<Call> twin = types.put(method.getName(), type);
      if (twin != null
          && !Arrays.equals(methodOf(twin).getParameterTypes(), method.getParameterTypes())) {
        throw new IllegalArgumentException(
            "%s.%s is overloaded, and a job is stored under its method's name; rename one, or name the other methods in Delayed.of"
                .formatted(api.getSimpleName(), method.getName()));
      }
    }
    Delayed<T> delayed = new Delayed<>(api, types, null);
    chosen.forEach(delayed::type);
    if (types.isEmpty()) {
      throw new IllegalArgumentException(
          api.getName() + " has no method that returns void, Mono, Flux or Publisher");
    }
    return delayed;
  }

  /** Changes the job type of every method: its queue, attempts, limits and so on. */
  public Delayed<T> policy(UnaryOperator<JobType<Call>> policy) {
    Delayed<T> changed = this;
    for (String method : types.keySet()) {
      changed = changed.policy(method, policy);
    }
    return changed;
  }

  /** Changes the job type of one method. */
  public Delayed<T> policy(String method, UnaryOperator<JobType<Call>> policy) {
    JobType<Call> before = type(method);
    JobType<Call> after = policy.apply(before);
    if (!after.settings().argsType().equals(before.settings().argsType())) {
      throw new IllegalArgumentException(
          "The policy of \"" + before + "\" gave another type; return a change of the one passed");
    }
    Map<String, JobType<Call>> changed = new TreeMap<>(types);
    changed.put(method, after);
    return new Delayed<>(api, changed, receiver);
  }

  /** Directs calls at this entity, which is loaded afresh. See {@link Sluice.Builder#entity}. */
  public Delayed<T> on(T entity) {
    return new Delayed<>(api, types, Objects.requireNonNull(entity, "entity"));
  }

  /** The job type of this method. */
  public JobType<Call> type(String method) {
    JobType<Call> type = types.get(method);
    if (type == null) {
      throw new IllegalArgumentException(
          "%s.%s cannot be delayed; the methods that can are %s. Each returns void, Mono, Flux or Publisher"
              .formatted(api.getSimpleName(), method, types.keySet()));
    }
    return type;
  }

  /** The job for the one call that {@code call} makes on the stand-in that it is given. */
  public Job<Call> job(Consumer<? super T> call) {
    List<Job<Call>> jobs = new ArrayList<>();
    call.accept(
        standIn(
            (method, job) -> {
              jobs.add(job);
              return shaped(method, Mono.empty());
            }));
    if (jobs.size() != 1) {
      throw new IllegalArgumentException(
          "Delayed.job saw " + jobs.size() + " calls; call one method on the object that it gives");
    }
    return jobs.get(0);
  }

  /** As {@link #proxy(Sluice, UnaryOperator)}, with no options. */
  public T proxy(Sluice sluice) {
    return proxy(sluice, UnaryOperator.identity());
  }

  /**
   * A stand-in whose methods enqueue their call with these options. A returned publisher behaves as
   * {@link Sluice#enqueue} does, but completes empty, after a refusal too. A {@code void} method
   * blocks until its job is stored, outside any transaction.
   */
  public T proxy(Sluice sluice, UnaryOperator<Job<Call>> options) {
    return standIn(
        (method, job) -> {
          Mono<Void> enqueue = sluice.enqueue(options.apply(job)).then();
          return method.getReturnType() == void.class ? enqueue.block() : shaped(method, enqueue);
        });
  }

  void register(Sluice.Builder builder, @Nullable T target) {
    for (JobType<Call> type : types.values()) {
      Method method = methodOf(type);
      if (!method.trySetAccessible()) {
        throw new IllegalArgumentException(
            "Cannot call " + api.getName() + "; make it public, or open its package to Sluice");
      }
      if (method.getReturnType() == void.class) {
        builder.handleBlocking(type, job -> invoke(method, job.args(), target));
      } else {
        builder.handle(
            type,
            job ->
                Mono.fromCallable(() -> invoke(method, job.args(), target))
                    .switchIfEmpty(
                        Mono.error(() -> new NullPointerException(type + " returned null")))
                    .flatMapMany(publisher -> (Publisher<?>) publisher));
      }
    }
  }

  private static @Nullable Object invoke(Method method, Call call, @Nullable Object target)
      throws Exception {
    Object self = call.receiver == null ? target : call.receiver;
    if (self == null) {
      throw new UndecodableArgsException(
          "The call of "
              + method.getName()
              + " names no entity, and no object is registered for it; use Delayed.on, or pass one to handleCalls",
          null);
    }
    try {
      return method.invoke(self, call.arguments.toArray());
    } catch (InvocationTargetException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof Exception cause ? cause : wrapper;
    }
  }

  @SuppressWarnings("ReferenceEquality") // A stand-in is equal to itself alone.
  private T standIn(BiFunction<Method, Job<Call>, @Nullable Object> onCall) {
    return api.cast(
        Proxy.newProxyInstance(
            api.getClassLoader(),
            new Class<?>[] {api},
            (self, method, args) -> {
              if (method.getDeclaringClass() == Object.class) {
                return switch (method.getName()) {
                  case "equals" -> self == args[0];
                  case "hashCode" -> System.identityHashCode(self);
                  default -> "Delayed " + api.getName();
                };
              }
              JobType<Call> type = type(method.getName());
              if (!isDelayable(method)) {
                throw new IllegalArgumentException(
                    method + " cannot be delayed; it must return void, Mono, Flux or Publisher");
              }
              List<@Nullable Object> arguments = args == null ? List.of() : Arrays.asList(args);
              return onCall.apply(method, type.with(new Call(receiver, arguments)));
            }));
  }

  private static Publisher<Void> shaped(Method method, Mono<Void> work) {
    return method.getReturnType() == Flux.class ? work.flux() : work;
  }

  private static boolean isDelayable(Method method) {
    return !Modifier.isStatic(method.getModifiers())
        && !method.isBridge()
        && List.of(void.class, Mono.class, Flux.class, Publisher.class)
            .contains(method.getReturnType());
  }

  private static Method methodOf(JobType<Call> type) {
    return ((Signature) type.settings().argsType()).method;
  }

  /** The arguments of a delayed call, as policies, hooks and limits see them. */
  public static final class Call {
    private final @Nullable Object receiver;
    private final List<@Nullable Object> arguments;

    private Call(@Nullable Object receiver, List<@Nullable Object> arguments) {
      this.receiver = receiver;
      this.arguments = Collections.unmodifiableList(new ArrayList<>(arguments));
    }

    /** The entity whose method is called. */
    public Optional<Object> receiver() {
      return Optional.ofNullable(receiver);
    }

    /** The method's arguments, in order. */
    public List<@Nullable Object> arguments() {
      return arguments;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Call that
          && Objects.equals(receiver, that.receiver)
          && arguments.equals(that.arguments);
    }

    @Override
    public int hashCode() {
      return Objects.hash(receiver, arguments);
    }

    @Override
    public String toString() {
      return arguments + (receiver == null ? "" : " on " + receiver);
    }
  }

  /**
   * The {@link JobType.Settings#argsType} of a delayed method.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Signature implements Type {
    private final Class<?> api;
    private final Method method;

    private Signature(Class<?> api, Method method) {
      this.api = api;
      this.method = method;
    }

    /** The interface. */
    public Class<?> api() {
      return api;
    }

    /** The method, which the interface may have inherited. */
    public Method method() {
      return method;
    }

    /** A call of the method. The receiver is null unless it is an entity. */
    public Call call(@Nullable Object receiver, List<@Nullable Object> arguments) {
      return new Call(receiver, arguments);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Signature that && api.equals(that.api) && method.equals(that.method);
    }

    @Override
    public int hashCode() {
      return 31 * api.hashCode() + method.hashCode();
    }

    @Override
    public String toString() {
      return api.getName() + "." + method.getName();
    }
  }
}
