package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.micrometer.JobLogContext;
import dev.sluice.micrometer.JobTracing;
import dev.sluice.micrometer.SluiceMetrics;
import io.micrometer.observation.ObservationRegistry;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/** Turns on metrics, traces and log context, where {@code sluice-micrometer} is present. */
@AutoConfiguration(after = SluiceAutoConfiguration.class)
@ConditionalOnClass(SluiceMetrics.class)
@ConditionalOnBean(Sluice.class)
public final class SluiceMicrometerAutoConfiguration {
  SluiceMicrometerAutoConfiguration() {}

  /** Boot binds every {@code MeterBinder} bean to its registry. */
  @Bean
  @ConditionalOnMissingBean
  SluiceMetrics sluiceMetrics(Sluice sluice) {
    return SluiceMetrics.of(sluice);
  }

  @Bean
  @ConditionalOnMissingBean
  @Order(Ordered.HIGHEST_PRECEDENCE + 100)
  JobTracing sluiceTracing(ObjectProvider<ObservationRegistry> registry) {
    return JobTracing.of(registry.getIfUnique(() -> ObservationRegistry.NOOP));
  }

  @Bean
  @ConditionalOnMissingBean
  @Order(Ordered.HIGHEST_PRECEDENCE + 200)
  JobLogContext sluiceLogContext() {
    return JobLogContext.create();
  }
}
