package dev.sluice.spring;

import dev.sluice.test.InMemoryStore;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.context.annotation.Import;

/**
 * Gives a Spring test an engine on an {@link InMemoryStore}, and a {@link dev.sluice.test.TestJobs}
 * to inject. No job runs until the test runs it or sets another {@link #mode}. Jobs are deleted
 * before each test method.
 *
 * <p>Sluice's writes join Spring's transactions. A context that has no transaction manager gets one
 * for reactive methods and one for blocking methods, which cover only those writes.
 */
@Documented
@Inherited
@Target(ElementType.TYPE)
@Retention(RetentionPolicy.RUNTIME)
@Import({InMemoryStoreConfiguration.class, TestJobsConfiguration.class})
@ImportAutoConfiguration({SluiceAutoConfiguration.class, StandInTransactionsConfiguration.class})
public @interface InMemorySluice {
  /** What the test's application does with jobs. */
  Mode mode() default Mode.ENQUEUE_ONLY;
}
