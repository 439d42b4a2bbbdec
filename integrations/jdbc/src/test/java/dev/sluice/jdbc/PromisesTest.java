package dev.sluice.jdbc;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import org.junit.jupiter.api.Test;

class PromisesTest {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-jdbc").check(Signatures.ofModule(JdbcTransactions.class));
  }
}
