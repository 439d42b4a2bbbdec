package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestContextAnnotationUtils;
import org.springframework.test.context.TestExecutionListener;

/** Deletes the jobs of earlier tests, since Spring shares one context among them. */
final class JobsReset implements TestExecutionListener {
  @Override
  public void beforeTestMethod(TestContext test) {
    if (!TestContextAnnotationUtils.hasAnnotation(test.getTestClass(), InMemorySluice.class)) {
      return;
    }
    // Through an engine of its own: the application's bean may be a mock.
    try (Sluice sluice =
        Sluice.builder(test.getApplicationContext().getBean(InMemoryStore.class)).build()) {
      TestJobs.of(sluice).clear();
    }
  }
}
