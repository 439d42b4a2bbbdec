package dev.sluice.spring;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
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
import org.springframework.context.annotation.Import;

/**
 * Mounts the dashboard in WebFlux or Spring MVC, behind every filter, if {@code
 * sluice.dashboard.enabled}.
 */
@AutoConfiguration(after = SluiceAutoConfiguration.class)
@ConditionalOnBooleanProperty("sluice.dashboard.enabled")
@ConditionalOnWebApplication
@ConditionalOnBean(Sluice.class)
public final class SluiceDashboardAutoConfiguration {
  /** Ahead of an application's catch-all routes, as Actuator's endpoints are. */
  static final int MAPPING_ORDER = -50;

  static final String MVC = "org.springframework.web.servlet.DispatcherServlet";
  private static final String DASHBOARD = "dev.sluice.console.Dashboard";

  SluiceDashboardAutoConfiguration() {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = DASHBOARD)
  @Import({WebFluxDashboardConfiguration.class, ServletDashboardConfiguration.class})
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

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  @ConditionalOnMissingClass(MVC)
  static final class MissingMvc {
    MissingMvc() {
      throw new IllegalStateException(
          "sluice.dashboard.enabled is true, but under servlets the dashboard needs Spring MVC; add"
              + " the dependency org.springframework:spring-webmvc");
    }
  }
}
