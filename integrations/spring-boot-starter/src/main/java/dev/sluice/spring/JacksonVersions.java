package dev.sluice.spring;

import tools.jackson.databind.cfg.PackageVersion;
import tools.jackson.databind.json.JsonMapper;

/**
 * Jackson 2 and 3 share one jar of annotations, and an older Boot holds it at a version that
 * Jackson 3 cannot use.
 */
final class JacksonVersions {
  /** Jackson 3.0 goes with the annotations 2.20, 3.1 with 2.21, and so on. */
  private static final int FIRST_MINOR = 20;

  private JacksonVersions() {}

  static void requireFit() {
    try {
      JsonMapper.builder().build().writeValueAsString(new Probe(1));
    } catch (LinkageError e) {
      throw new IllegalStateException(
          """
          Sluice uses Jackson %1$s, which needs jackson-annotations 2.%2$s, and this build has an \
          older one. Upgrade Spring Boot to its latest patch, or add this dependency.
          Maven:  <dependency><groupId>com.fasterxml.jackson.core</groupId>\
          <artifactId>jackson-annotations</artifactId><version>2.%2$s</version></dependency>
          Gradle: implementation("com.fasterxml.jackson.core:jackson-annotations:2.%2$s")
          """
              .formatted(
                  PackageVersion.VERSION, FIRST_MINOR + PackageVersion.VERSION.getMinorVersion()),
          e);
    }
  }

  record Probe(int value) {}
}
