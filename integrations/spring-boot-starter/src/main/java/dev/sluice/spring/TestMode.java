package dev.sluice.spring;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.test.context.ContextConfigurationAttributes;
import org.springframework.test.context.ContextCustomizer;
import org.springframework.test.context.ContextCustomizerFactory;
import org.springframework.test.context.MergedContextConfiguration;
import org.springframework.test.context.TestContextAnnotationUtils;

/**
 * Sets {@code sluice.mode} to what a test's annotation says. Boot's own {@code PropertyMapping}
 * would, but Boot 3 and 4 keep it in different packages.
 */
record TestMode(Mode mode) implements ContextCustomizer {
  /** None if the test has neither of Sluice's annotations. */
  static @Nullable TestMode of(Class<?> test) {
    InMemorySluice inMemory =
        TestContextAnnotationUtils.findMergedAnnotation(test, InMemorySluice.class);
    if (inMemory != null) {
      return new TestMode(inMemory.mode());
    }
    AutoConfigureTestJobs stored =
        TestContextAnnotationUtils.findMergedAnnotation(test, AutoConfigureTestJobs.class);
    return stored == null ? null : new TestMode(stored.mode());
  }

  @Override
  public void customizeContext(
      ConfigurableApplicationContext context, MergedContextConfiguration configuration) {
    context
        .getEnvironment()
        .getPropertySources()
        .addFirst(new MapPropertySource("sluiceTestMode", Map.of("sluice.mode", mode)));
  }

  static final class Factory implements ContextCustomizerFactory {
    @Override
    public @Nullable ContextCustomizer createContextCustomizer(
        Class<?> test, List<ContextConfigurationAttributes> attributes) {
      return of(test);
    }
  }
}
