package dev.sluice.spring;

import dev.sluice.test.InMemoryStore;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;

/** The store of {@link InMemorySluice}. It is no component, so that no scan finds it. */
final class InMemoryStoreConfiguration {
  @Bean
  @Primary
  InMemoryStore inMemorySluiceStore() {
    return InMemoryStore.create(new InMemoryTransactions());
  }
}
