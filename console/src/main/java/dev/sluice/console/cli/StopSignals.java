package dev.sluice.console.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/**
 * Takes SIGTERM and SIGINT over while subscribed. A shutdown hook alone would run beside the
 * application's own hooks, which close what running jobs still use, and could not exit with 0.
 * {@code sun.misc.Signal} is reached by reflection because a runtime image may leave it out.
 */
final class StopSignals {
  private StopSignals() {}

  static Flux<String> ofThisProcess() {
    return Flux.merge(named("TERM"), named("INT"));
  }

  private static Flux<String> named(String name) {
    return Flux.<String>create(
            sink -> {
              try {
                listen(name, sink);
              } catch (ReflectiveOperationException e) {
                sink.error(e);
              }
            })
        // The JVM then keeps the signal, and the worker's shutdown hook answers it.
        .onErrorComplete(ReflectiveOperationException.class);
  }

  private static void listen(String name, FluxSink<String> sink)
      throws ReflectiveOperationException {
    Class<?> signalClass = Class.forName("sun.misc.Signal");
    Class<?> handlerClass = Class.forName("sun.misc.SignalHandler");
    Method handle = signalClass.getMethod("handle", signalClass, handlerClass);
    Object signal = signalClass.getConstructor(String.class).newInstance(name);
    Consumer<Object> emit = received -> sink.next("SIG" + name);
    MethodHandle accept =
        MethodHandles.publicLookup()
            .findVirtual(Consumer.class, "accept", MethodType.methodType(void.class, Object.class))
            .bindTo(emit);
    Object previous =
        handle.invoke(null, signal, MethodHandleProxies.asInterfaceInstance(handlerClass, accept));
    sink.onDispose(
        () -> {
          try {
            handle.invoke(null, signal, previous);
          } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("Cannot give SIG" + name + " back", e);
          }
        });
  }
}
