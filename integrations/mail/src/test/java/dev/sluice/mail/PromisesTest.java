package dev.sluice.mail;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import org.junit.jupiter.api.Test;

class PromisesTest {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-mail").check(Signatures.ofModule(Mailer.class));
  }
}
