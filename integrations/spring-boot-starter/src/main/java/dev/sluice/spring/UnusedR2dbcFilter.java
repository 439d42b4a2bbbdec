package dev.sluice.spring;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.AutoConfigurationImportFilter;
import org.springframework.boot.autoconfigure.AutoConfigurationMetadata;
import org.springframework.context.EnvironmentAware;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.util.ClassUtils;

/**
 * Keeps Boot 3 from setting up R2DBC in an application that has not asked for it. Boot 3 does so
 * whenever it sees a driver, as the starter's, and then fails for want of a URL, or leaves out the
 * {@code DataSource}. Boot 4 waits for a module of its own.
 */
final class UnusedR2dbcFilter implements AutoConfigurationImportFilter, EnvironmentAware {
  private static final String R2DBC =
      "org.springframework.boot.autoconfigure.r2dbc.R2dbcAutoConfiguration";

  private Environment environment = new StandardEnvironment();

  @Override
  public void setEnvironment(Environment environment) {
    this.environment = environment;
  }

  @Override
  public boolean[] match(@Nullable String[] configurations, AutoConfigurationMetadata metadata) {
    boolean[] kept = new boolean[configurations.length];
    for (int i = 0; i < kept.length; i++) {
      kept[i] = !R2DBC.equals(configurations[i]) || mayBeWanted();
    }
    return kept;
  }

  private boolean mayBeWanted() {
    boolean otherDatabase =
        has("org.springframework.jdbc.core.JdbcTemplate")
            || environment.containsProperty("sluice.url");
    return !otherDatabase
        || environment.containsProperty("spring.r2dbc.url")
        || has("org.springframework.data.r2dbc.core.R2dbcEntityTemplate");
  }

  private static boolean has(String className) {
    return ClassUtils.isPresent(className, null);
  }
}
