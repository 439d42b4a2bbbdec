package dev.sluice.micrometer;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import org.junit.jupiter.api.Test;

class PromisesTest {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-micrometer").check(Signatures.ofModule(SluiceMetrics.class));
  }
}
