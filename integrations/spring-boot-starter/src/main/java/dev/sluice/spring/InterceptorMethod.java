package dev.sluice.spring;

import dev.sluice.Interceptor;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.OrderUtils;
import reactor.core.publisher.Mono;

/** Turns an {@link Intercepts} method into an interceptor that overrides that one hook. */
final class InterceptorMethod {
  private InterceptorMethod() {}

  static Interceptor adapt(BeanMethod<Intercepts> target) {
    Method hook = hook(target);
    InvocationHandler dispatch =
        (proxy, called, arguments) -> {
          if (called.equals(hook)) {
            return answer(target, hook, arguments);
          }
          if (called.isDefault()) {
            return InvocationHandler.invokeDefault(proxy, called, arguments);
          }
          return switch (called.getName()) {
            case "equals" -> proxy == arguments[0];
            case "hashCode" -> System.identityHashCode(proxy);
            default -> target.method().toString();
          };
        };
    return (Interceptor)
        Proxy.newProxyInstance(
            Interceptor.class.getClassLoader(), new Class<?>[] {Interceptor.class}, dispatch);
  }

  static int order(BeanMethod<Intercepts> target) {
    Integer own = OrderUtils.getOrder(target.method());
    return own != null ? own : OrderUtils.getOrder(target.beanClass(), Ordered.LOWEST_PRECEDENCE);
  }

  /** A proxy would wrap a checked exception, so it becomes the hook's error instead. */
  private static @Nullable Object answer(
      BeanMethod<Intercepts> target, Method hook, Object[] arguments) throws Exception {
    try {
      return target.call(arguments);
    } catch (Exception failure) {
      if (hook.getReturnType() == Mono.class) {
        return Mono.error(failure);
      }
      throw failure;
    }
  }

  private static Method hook(BeanMethod<Intercepts> target) {
    Map<String, Method> hooks = new TreeMap<>();
    Stream.of(Interceptor.class.getMethods()).forEach(hook -> hooks.put(hook.getName(), hook));
    String name = target.annotation().value();
    Method hook = hooks.get(name);
    if (hook == null) {
      throw target.mistake("names the hook \"" + name + "\"; use one of " + hooks.keySet());
    }
    Method own = target.method();
    if (!Arrays.equals(own.getGenericParameterTypes(), hook.getGenericParameterTypes())
        || !own.getGenericReturnType().equals(hook.getGenericReturnType())) {
      throw target.mistake("must have the parameters and return type of " + hook.toGenericString());
    }
    return hook;
  }
}
