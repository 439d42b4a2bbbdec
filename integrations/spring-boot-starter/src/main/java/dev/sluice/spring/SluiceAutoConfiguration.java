package dev.sluice.spring;

import dev.sluice.JobStore;
import dev.sluice.Sluice;
import dev.sluice.internal.jars.Jars;
import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.ConnectionFactory;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.r2dbc.connection.TransactionAwareConnectionFactoryProxy;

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

  private static final Logger LOG = LoggerFactory.getLogger(SluiceAutoConfiguration.class);

  SluiceAutoConfiguration() {}

  @Bean
  WorkerLifecycle sluiceWorker(
      Sluice sluice, SluiceProperties properties, ApplicationContext context) {
    return new WorkerLifecycle(sluice, properties, context);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean(Sluice.class)
  static final class Engine {
    @Bean
    @ConditionalOnMissingBean(JobStore.class)
    PostgresStore sluiceStore(
        SluiceProperties properties, ObjectProvider<ConnectionFactory> connectionFactories) {
      String url = properties.url();
      PostgresStore.Builder builder =
          url == null || url.isBlank()
              ? shared(connectionFactories)
              : separate(url, connectionFactories);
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

    /** Spring also reads the property from SLUICE_URL, which may be set for the command line. */
    private static PostgresStore.Builder separate(
        String url, ObjectProvider<ConnectionFactory> candidates) {
      if (candidates.stream().findAny().isPresent()) {
        LOG.warn(
            "sluice.url or SLUICE_URL is set, so an enqueue commits on its own, even in a"
                + " transaction that rolls back. Unset it to use the application's database");
      }
      return PostgresStore.builder(url);
    }

    private static PostgresStore.Builder shared(ObjectProvider<ConnectionFactory> candidates) {
      ConnectionFactory factory = candidates.getIfUnique();
      if (factory == null) {
        throw new IllegalStateException(
            candidates.stream().findAny().isPresent()
                ? "Sluice found several ConnectionFactory beans; mark one @Primary, or set sluice.url"
                : "Sluice has no database; add spring-boot-starter-r2dbc and set spring.r2dbc.url,"
                    + " or set sluice.url");
      }
      // The store finds the transaction itself, and its own statements must stay outside it.
      ConnectionFactory plain =
          factory instanceof TransactionAwareConnectionFactoryProxy proxy
              ? proxy.getTargetConnectionFactory()
              : factory;
      return PostgresStore.builder(plain)
          .transactions(new SpringTransactions(List.of(plain, factory)));
    }
  }
}
