package dev.sluice.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.context.annotation.Import;

/**
 * Gives a Spring test a {@link dev.sluice.test.TestJobs} to inject, on the application's own store.
 * No job runs until the test runs it or sets another {@link #mode}.
 *
 * <p><strong>Every job in that store is deleted before each test method</strong>, so point the test
 * at a database of its own. {@link InMemorySluice} needs none.
 */
@Documented
@Inherited
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Import(TestJobsConfiguration.class)
@ImportAutoConfiguration(SluiceAutoConfiguration.class)
public @interface AutoConfigureTestJobs {
  /** What the test's application does with jobs. */
  Mode mode() default Mode.ENQUEUE_ONLY;
}
