package dev.sluice.spring;

import dev.sluice.console.Dashboard;

/** A bean that has the last word on the dashboard's builder, after the properties. */
@FunctionalInterface
public interface DashboardCustomizer {
  /** Changes the builder. Called once, while the application starts, on a thread that may block. */
  void customize(Dashboard.Builder builder);
}
