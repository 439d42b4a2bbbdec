package dev.sluice.conformance;

import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs a class's tests once for each store. */
@ParameterizedClass(name = "{0}")
@EnumSource(OnEveryStore.Backend.class)
abstract class OnEveryStore extends StoreFixture {
  @Parameter Backend backend;

  @Override
  Subject open() {
    return backend == Backend.MEMORY ? new MemorySubject() : PostgresSubject.emptied();
  }

  enum Backend {
    MEMORY,
    POSTGRES
  }
}
