package dev.sluice.conformance;

import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.ArgumentsProvider;
import org.junit.jupiter.params.provider.ArgumentsSource;
import org.junit.jupiter.params.support.ParameterDeclarations;

/** Runs a class's tests once for each store, or inside {@link PublicationTest} on its server. */
@ParameterizedClass(name = "{0}")
@ArgumentsSource(OnEveryStore.Backends.class)
abstract class OnEveryStore extends StoreFixture {
  @Parameter Backend backend;

  @Override
  Subject open() {
    if (isPublished(getClass())) {
      return PublicationTest.Published.SUBJECT.empty();
    }
    return backend == Backend.MEMORY ? new MemorySubject() : PostgresSubject.emptied();
  }

  private static boolean isPublished(Class<?> test) {
    return test.getEnclosingClass() == PublicationTest.class;
  }

  enum Backend {
    MEMORY,
    POSTGRES
  }

  static final class Backends implements ArgumentsProvider {
    @Override
    public Stream<Arguments> provideArguments(
        ParameterDeclarations parameters, ExtensionContext context) {
      return Stream.of(Backend.values())
          .filter(
              backend ->
                  backend == Backend.POSTGRES || !isPublished(context.getRequiredTestClass()))
          .map(Arguments::of);
    }
  }
}
