package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import org.springframework.aop.framework.Advised;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Primary;

/** The beans of {@link InMemorySluice}. It is no component, so that no scan finds it. */
final class InMemoryStoreConfiguration {
  @Bean
  @Primary
  InMemoryStore inMemorySluiceStore() {
    return InMemoryStore.create();
  }

  @Bean
  @Lazy
  TestJobs sluiceTestJobs(Sluice sluice) {
    return TestJobs.of(
        sluice instanceof Advised proxy && proxy.getTargetSource() instanceof DeferredEngine engine
            ? engine.getTarget()
            : sluice);
  }
}
