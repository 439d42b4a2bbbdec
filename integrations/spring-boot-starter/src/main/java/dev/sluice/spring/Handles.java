package dev.sluice.spring;

import dev.sluice.BlockingJob;
import dev.sluice.Chunk;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.reactivestreams.Publisher;

/**
 * Makes a bean's method the handler of a job type.
 *
 * <p>The method takes the job, its arguments, a {@link Chunk} of jobs, or nothing. One that returns
 * a {@link Publisher} is reactive and its job is a {@link RunningJob}; a {@code void} one may block
 * and its job is a {@link BlockingJob}. It is called through the bean's proxy, so
 * {@code @Transactional} applies.
 *
 * <p>With {@code sluice-kotlin} it may be a {@code suspend} function, which is reactive and whose
 * job is a {@code SuspendingJob}.
 *
 * <p>A reactive method is called on a thread that must not block, and a blocking one on a thread of
 * its own. An attempt that is cut short cancels the publisher, or interrupts that thread.
 */
@Documented
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
public @interface Handles {
  /**
   * The name of a {@link JobType} that is a static field of the method's class or of {@link
   * #declaredIn}, or else a bean. Its policies are the ones that hold.
   */
  String value();

  /** Other classes whose static fields are searched for the type. */
  Class<?>[] declaredIn() default {};

  /**
   * A schedule on which to enqueue this type, which must have no arguments. The entry takes the
   * type's name. Placeholders such as <code>${report.schedule}</code> are resolved, and an empty
   * schedule is none.
   */
  String cron() default "";

  /** For a method that takes a {@link Chunk}, the most jobs in one. Placeholders are resolved. */
  String maxSize() default "100";

  /**
   * For a method that takes a {@link Chunk}, how long a job waits for others, as in {@code 500ms}.
   * Placeholders are resolved.
   */
  String maxWait() default "1s";
}
