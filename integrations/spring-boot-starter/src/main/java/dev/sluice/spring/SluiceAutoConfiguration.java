package dev.sluice.spring;

import dev.sluice.JobStore;
import dev.sluice.Sluice;
import dev.sluice.internal.jars.Jars;
import dev.sluice.postgres.PostgresStore;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.PlatformTransactionManager;

/** Provides the store, the {@link Sluice} bean and its worker. */
@AutoConfiguration
@EnableConfigurationProperties(SluiceProperties.class)
public final class SluiceAutoConfiguration {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-spring-boot-starter"));
    }
  }

  SluiceAutoConfiguration() {}

  @Bean
  WorkerLifecycle sluiceWorker(
      Sluice sluice, SluiceProperties properties, ApplicationContext context) {
    return new WorkerLifecycle(sluice, properties, context);
  }

  @Bean
  @ConditionalOnMissingBean
  BlockingSluice blockingSluice(Sluice sluice) {
    return BlockingSluice.of(sluice);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean(Sluice.class)
  static final class Engine {
    @Bean
    @ConditionalOnMissingBean(JobStore.class)
    PostgresStore sluiceStore(SluiceProperties properties, ConfigurableListableBeanFactory beans) {
      PostgresStore.Builder builder = new SpringStores(properties, beans).builder();
      properties.applyTo(builder);
      return builder.build();
    }

    @Bean
    DeferredEngine sluiceEngine(
        JobStore store, SluiceProperties properties, ConfigurableListableBeanFactory beans) {
      return new DeferredEngine(store, properties, beans);
    }

    /** Closing it through the proxy would build an engine that a failed start never needed. */
    @Bean(destroyMethod = "")
    Sluice sluice(DeferredEngine engine) {
      return engine.proxy();
    }

    @Bean
    ThreadTransactionHook sluiceThreadTransactions(ConfigurableListableBeanFactory beans) {
      return new ThreadTransactionHook(
          beans.getBeanNamesForType(PlatformTransactionManager.class, true, false).length > 0);
    }
  }
}
