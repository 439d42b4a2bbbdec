package dev.sluice.spring;

import dev.sluice.JobStore;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import org.springframework.context.ApplicationContext;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestExecutionListener;

/** Deletes the jobs of earlier tests, since Spring shares one context among them. */
final class JobsReset implements TestExecutionListener {
  @Override
  public void beforeTestMethod(TestContext test) {
    if (TestMode.of(test.getTestClass()) == null) {
      return;
    }
    ApplicationContext context = test.getApplicationContext();
    JobStore store = context.getBeanProvider(JobStore.class).getIfUnique();
    if (store instanceof InMemoryStore) {
      // The transaction of a @Transactional test never commits, so its jobs could never be run.
      ThreadTransaction.ofThisThread().ifPresent(ThreadTransaction::ignore);
      // Through an engine of its own: the application's bean may be a mock.
      try (Sluice sluice = Sluice.builder(store).build()) {
        TestJobs.of(sluice).clear();
      }
    } else {
      context.getBean(TestJobs.class).clear();
    }
  }
}
