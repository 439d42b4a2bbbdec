package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.test.TestJobs;
import org.springframework.aop.framework.Advised;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Lazy;

/** The {@link TestJobs} bean. It is no component, so that no scan finds it. */
final class TestJobsConfiguration {
  @Bean
  @Lazy
  TestJobs sluiceTestJobs(Sluice sluice) {
    return TestJobs.of(
        sluice instanceof Advised proxy && proxy.getTargetSource() instanceof DeferredEngine engine
            ? engine.getTarget()
            : sluice);
  }
}
