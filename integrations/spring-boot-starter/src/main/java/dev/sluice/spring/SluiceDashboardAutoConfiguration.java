package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import java.util.Map;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.handler.SimpleUrlHandlerMapping;

/** Mounts the dashboard in WebFlux, behind every filter, if {@code sluice.dashboard.enabled}. */
@AutoConfiguration(after = SluiceAutoConfiguration.class)
@ConditionalOnBooleanProperty("sluice.dashboard.enabled")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
@ConditionalOnBean(Sluice.class)
public final class SluiceDashboardAutoConfiguration {
  private static final String DASHBOARD = "dev.sluice.console.Dashboard";

  SluiceDashboardAutoConfiguration() {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = DASHBOARD)
  static final class Mounted {
    @Bean
    @ConditionalOnMissingBean
    Dashboard sluiceDashboard(
        Sluice sluice,
        SluiceProperties properties,
        ObjectProvider<DashboardCustomizer> customizers) {
      Dashboard.Builder builder =
          Dashboard.builder(sluice)
              .basePath(properties.dashboard().path())
              .readOnly(properties.dashboard().readOnly());
      customizers.orderedStream().forEach(customizer -> customizer.customize(builder));
      return builder.build();
    }

    @Bean
    HandlerMapping sluiceDashboardMapping(Dashboard dashboard) {
      // Ahead of an application's catch-all routes, as Actuator's endpoints are.
      return new SimpleUrlHandlerMapping(
          Map.of(dashboard.basePath() + "/**", new DashboardHandler(dashboard)), -50);
    }

    @Bean
    @Order(Ordered.HIGHEST_PRECEDENCE)
    @ConditionalOnClass(name = "org.springframework.security.web.server.csrf.CsrfToken")
    DashboardCustomizer sluiceDashboardSecurity(SluiceProperties properties) {
      return new DashboardSecurity(properties.dashboard().role());
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingClass(DASHBOARD)
  static final class Missing {
    Missing() {
      throw new IllegalStateException(
          "sluice.dashboard.enabled is true, but the dashboard is not on the class path; add the"
              + " dependency dev.sluice:sluice-console");
    }
  }
}
