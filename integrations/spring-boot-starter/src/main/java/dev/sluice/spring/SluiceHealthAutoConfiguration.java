package dev.sluice.spring;

import dev.sluice.Sluice;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.context.annotation.Bean;

/** Adds {@code sluice} to Actuator's health, where Actuator is present. */
@AutoConfiguration(after = SluiceAutoConfiguration.class)
@ConditionalOnClass(ReactiveHealthIndicator.class)
@ConditionalOnBean(WorkerLifecycle.class)
@ConditionalOnEnabledHealthIndicator("sluice")
public final class SluiceHealthAutoConfiguration {
  SluiceHealthAutoConfiguration() {}

  @Bean
  @ConditionalOnMissingBean(name = "sluiceHealthIndicator")
  ReactiveHealthIndicator sluiceHealthIndicator(Sluice sluice, WorkerLifecycle lifecycle) {
    return new SluiceHealth(sluice, lifecycle);
  }
}
