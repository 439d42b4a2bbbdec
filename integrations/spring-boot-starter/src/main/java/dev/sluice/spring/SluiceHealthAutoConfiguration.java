package dev.sluice.spring;

import dev.sluice.Sluice;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Adds {@code sluice} to Actuator's health, where Actuator is present. */
@AutoConfiguration(after = SluiceAutoConfiguration.class)
@ConditionalOnBean(WorkerLifecycle.class)
public final class SluiceHealthAutoConfiguration {
  static final String BEAN = "sluiceHealthIndicator";

  SluiceHealthAutoConfiguration() {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(ReactiveHealthIndicator.class)
  @ConditionalOnEnabledHealthIndicator("sluice")
  static final class OnBoot4 {
    @Bean(BEAN)
    @ConditionalOnMissingBean(name = BEAN)
    ReactiveHealthIndicator sluiceHealthIndicator(Sluice sluice, WorkerLifecycle lifecycle) {
      SluiceHealth health = new SluiceHealth(sluice, lifecycle);
      return () ->
          health.report().map(it -> Health.status(it.status()).withDetails(it.details()).build());
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = Boot3HealthIndicator.INDICATOR)
  @ConditionalOnExpression(
      "${management.health.sluice.enabled:${management.health.defaults.enabled:true}}")
  @Import(Boot3HealthIndicator.class)
  static final class OnBoot3 {}
}
