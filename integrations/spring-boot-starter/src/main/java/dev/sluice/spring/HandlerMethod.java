package dev.sluice.spring;

import dev.sluice.BlockingJob;
import dev.sluice.Chunk;
import dev.sluice.CurrentJob;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.spring.internal.Coroutines;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;
import java.util.function.Function;
import java.util.stream.Stream;
import org.reactivestreams.Publisher;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.KotlinDetector;
import org.springframework.core.ResolvableType;
import org.springframework.util.ObjectUtils;
import org.springframework.util.ReflectionUtils;
import reactor.core.publisher.Mono;

/** Turns a {@link Handles} method into a handler, and refuses one that could not work. */
final class HandlerMethod {
  private final BeanMethod<Handles> target;

  HandlerMethod(BeanMethod<Handles> target) {
    this.target = target;
  }

  void addTo(Sluice.Builder builder) {
    JobType<?> type = findType();
    handle(builder, type);
    String schedule = target.beans().resolveEmbeddedValue(target.annotation().cron());
    if (schedule != null && !schedule.isBlank()) {
      if (!Void.class.equals(type.settings().argsType())) {
        throw target.mistake(
            "has a cron schedule, but its type takes arguments; declare a CronEntry bean instead");
      }
      builder.cron(type.name(), schedule, type.job());
    }
  }

  private <A> void handle(Sluice.Builder builder, JobType<A> type) {
    Class<?> returned = target.method().getReturnType();
    boolean chunks = List.of(target.method().getParameterTypes()).contains(Chunk.class);
    if (chunks
        && (isSuspending()
            || returned == void.class
            || Publisher.class.isAssignableFrom(returned))) {
      handleChunks(builder, type);
    } else if (isSuspending()) {
      handleSuspending(builder, type);
    } else if (returned == void.class) {
      Function<CurrentJob<?>, Object[]> arguments = arguments(type, BlockingJob.class);
      builder.handleBlocking(type, job -> target.call(arguments.apply(job)));
    } else if (Publisher.class.isAssignableFrom(returned)) {
      Function<CurrentJob<?>, Object[]> arguments = arguments(type, RunningJob.class);
      builder.handle(type, job -> publisher(arguments.apply(job)));
    } else {
      throw target.mistake(
          "returns "
              + returned.getSimpleName()
              + "; return a Mono or Flux, or void for a handler that blocks");
    }
  }

  private boolean isSuspending() {
    return KotlinDetector.isSuspendingFunction(target.method());
  }

  private <A> void handleChunks(Sluice.Builder builder, JobType<A> type) {
    Method method = target.method();
    ResolvableType args = ResolvableType.forType(type.settings().argsType());
    ResolvableType declared =
        ResolvableType.forMethodParameter(method, 0, target.beanClass()).getGeneric();
    if (method.getParameterCount() != (isSuspending() ? 2 : 1)
        || (declared.resolve() != null && !declared.isAssignableFrom(args))) {
      throw target.mistake("must take one Chunk<%s> and nothing else".formatted(args));
    }
    int size = setting("maxSize", target.annotation().maxSize(), Integer::parseInt);
    Duration wait =
        setting("maxWait", target.annotation().maxWait(), DurationStyle::detectAndParse);
    if (isSuspending()) {
      Coroutines coroutines = coroutines();
      builder.handleChunks(
          type,
          size,
          wait,
          chunk ->
              coroutines.start(
                  chunk.jobs().get(0), (unused, continuation) -> target.call(chunk, continuation)));
    } else if (method.getReturnType() == void.class) {
      builder.handleChunksBlocking(type, size, wait, chunk -> target.call(chunk));
    } else {
      builder.handleChunks(type, size, wait, chunk -> publisher(new Object[] {chunk}));
    }
  }

  private <T> T setting(String name, String written, Function<String, T> parse) {
    String text = String.valueOf(target.beans().resolveEmbeddedValue(written)).strip();
    try {
      return parse.apply(text);
    } catch (IllegalArgumentException unreadable) {
      throw target.mistake(
          "has the %s \"%s\"; write one such as maxSize = \"100\", maxWait = \"1s\""
              .formatted(name, text));
    }
  }

  private Coroutines coroutines() {
    return ServiceLoader.load(Coroutines.class, Coroutines.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () ->
                target.mistake(
                    "is a suspend function; add the dependency dev.sluice:sluice-kotlin"));
  }

  private <A> void handleSuspending(Sluice.Builder builder, JobType<A> type) {
    Coroutines coroutines = coroutines();
    boolean reactive = target.method().getParameterTypes()[0] == RunningJob.class;
    Function<CurrentJob<?>, Object[]> arguments =
        arguments(type, reactive ? RunningJob.class : coroutines.jobClass());
    builder.handle(
        type,
        job ->
            coroutines.start(
                job,
                (suspending, continuation) ->
                    target.call(
                        ObjectUtils.addObjectToArray(
                            arguments.apply(reactive ? job : suspending), continuation))));
  }

  private Publisher<?> publisher(Object[] arguments) {
    try {
      return target.call(arguments) instanceof Publisher<?> work
          ? work
          : Mono.error(target.mistake("returned null; return Mono.empty() instead"));
    } catch (Exception failure) {
      return Mono.error(failure);
    }
  }

  private Function<CurrentJob<?>, Object[]> arguments(JobType<?> type, Class<?> jobClass) {
    Method method = target.method();
    int count = method.getParameterCount() - (isSuspending() ? 1 : 0);
    if (count == 0) {
      return job -> new Object[0];
    }
    ResolvableType args = ResolvableType.forType(type.settings().argsType());
    ResolvableType parameter = ResolvableType.forMethodParameter(method, 0, target.beanClass());
    if (count == 1) {
      if (!CurrentJob.class.isAssignableFrom(parameter.toClass())) {
        if (parameter.isAssignableFrom(args)) {
          return job -> new Object[] {job.args()};
        }
        // Kotlin compiles a parameter of a value class to the value inside it.
        Method unbox = ReflectionUtils.findMethod(args.toClass(), "unbox-impl");
        if (unbox != null && unbox.getReturnType() == method.getParameterTypes()[0]) {
          unbox.setAccessible(true);
          return job -> new Object[] {ReflectionUtils.invokeMethod(unbox, job.args())};
        }
      } else if (parameter.toClass().isAssignableFrom(jobClass)) {
        ResolvableType declared = parameter.as(CurrentJob.class).getGeneric();
        if (declared.resolve() == null || declared.isAssignableFrom(args)) {
          return job -> new Object[] {job};
        }
      }
    }
    throw target.mistake(
        "must take one %s<%s>, one %s, or nothing".formatted(jobClass.getSimpleName(), args, args));
  }

  /** The type is never made up from its name: the policies of the real one would be lost. */
  private JobType<?> findType() {
    String name = target.annotation().value();
    List<JobType<?>> found =
        named(
            name,
            Stream.concat(
                    Stream.of(target.beanClass()), Stream.of(target.annotation().declaredIn()))
                .flatMap(HandlerMethod::constants));
    if (found.isEmpty()) {
      found = named(name, target.beans().getBeanProvider(JobType.class).stream());
    }
    if (found.isEmpty()) {
      throw target.mistake(
          "names job type \""
              + name
              + "\", which was not found; make the JobType a static field of that class, name its"
              + " class in declaredIn, or declare it as a bean");
    }
    if (found.size() > 1) {
      throw target.mistake(
          "names job type \"" + name + "\", which is declared more than once; keep one");
    }
    return found.get(0);
  }

  private static List<JobType<?>> named(String name, Stream<?> candidates) {
    return candidates
        .<JobType<?>>map(candidate -> (JobType<?>) candidate)
        .filter(type -> type != null && type.name().equals(name))
        .distinct()
        .toList();
  }

  private static Stream<Object> constants(Class<?> owner) {
    List<Object> types = new ArrayList<>();
    ReflectionUtils.doWithFields(
        owner,
        field -> {
          field.setAccessible(true);
          types.add(field.get(null));
        },
        field -> Modifier.isStatic(field.getModifiers()) && field.getType() == JobType.class);
    return types.stream();
  }
}
