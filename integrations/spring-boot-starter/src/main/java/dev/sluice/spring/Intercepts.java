package dev.sluice.spring;

import dev.sluice.Interceptor;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a bean's method one hook of an {@link Interceptor} for every job type. The method has the
 * parameters and the return type of that hook. {@code @Order} on the method or its class places it
 * among the other interceptors. Threads and cancellation are those of the hook.
 */
@Documented
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
public @interface Intercepts {
  /** The name of a method of {@link Interceptor}, such as {@code onDiscard}. */
  String value();
}
