package dev.sluice.spring;

import dev.sluice.Sluice;

/** A bean that has the last word on the engine's builder, after the properties and other beans. */
@FunctionalInterface
public interface SluiceCustomizer {
  /** Changes the builder. Called once, while the application starts, on a thread that may block. */
  void customize(Sluice.Builder builder);
}
