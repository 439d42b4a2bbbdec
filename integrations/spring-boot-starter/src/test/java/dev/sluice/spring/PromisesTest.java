package dev.sluice.spring;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.json.JsonMapper;

class PromisesTest {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-spring-boot-starter").check(Signatures.ofModule(Handles.class));
  }

  @Test
  void thePropertiesAreAsPromised() {
    Promises.of("properties")
        .check(
            JsonMapper.shared()
                .readTree(Path.of("target/classes/META-INF/spring-configuration-metadata.json"))
                .get("properties")
                .valueStream()
                .map(it -> it.get("name").asString() + ": " + it.get("type").asString())
                .toList());
  }
}
