package dev.sluice.spring;

import dev.sluice.test.InMemoryStore;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.test.context.PropertyMapping;
import org.springframework.context.annotation.Import;

/**
 * Gives a Spring test an engine on an {@link InMemoryStore}, and a {@link dev.sluice.test.TestJobs}
 * to inject. No job runs until the test runs it or sets another {@link #mode}. Jobs are deleted
 * before each test method.
 */
@Documented
@Inherited
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@PropertyMapping("sluice")
@Import(InMemoryStoreConfiguration.class)
@ImportAutoConfiguration(SluiceAutoConfiguration.class)
public @interface InMemorySluice {
  /** What the test's application does with jobs. */
  Mode mode() default Mode.ENQUEUE_ONLY;
}
