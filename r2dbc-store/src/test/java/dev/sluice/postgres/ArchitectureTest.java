package dev.sluice.postgres;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("/dev/sluice/testbed/"))
          .importPackages("dev.sluice");

  @Test
  void packagesHaveNoCycles() {
    slices().matching("dev.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void theEngineNeedsOnlyReactorJacksonAndSlf4j() {
    classes()
        .that()
        .resideOutsideOfPackage("dev.sluice.postgres..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "",
            "dev.sluice",
            "dev.sluice.internal..",
            "dev.sluice.test..",
            "java..",
            "javax.crypto..",
            "reactor.core..",
            "reactor.util..",
            "reactor.blockhound..",
            "org.reactivestreams",
            "tools.jackson..",
            "com.fasterxml.jackson.annotation",
            "org.slf4j..",
            "org.jspecify..")
        .check(PRODUCT);
  }

  @Test
  void nothingUsesJdbc() {
    noClasses().should().dependOnClassesThat().resideInAPackage("java.sql..").check(PRODUCT);
  }

  @Test
  void theStoreReachesTheEngineOnlyThroughItsContractAndItsBuilder() {
    noClasses()
        .that()
        .resideInAPackage("dev.sluice.postgres..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "dev\\.sluice\\.internal\\.(?!store\\.|jars\\.|engine\\.EngineBuilder$).*")
        .check(PRODUCT);
  }

  // They are built after this module, so their sources are read in place of their classes.
  // Each may ask whether the jars have one version, and sluice-jdbc provides a connection.
  @Test
  void otherModulesUseOnlyThePublicApi() throws IOException {
    Pattern internal =
        Pattern.compile(
            "dev\\.sluice\\.(postgres\\.)?internal\\b(?!\\.jars\\.|\\.db\\.BlockingConnection;)");
    Path root = Path.of("..").toRealPath();
    List<Path> sources;
    try (Stream<Path> files = Files.walk(root)) {
      sources =
          files
              .map(root::relativize)
              .filter(file -> !file.startsWith("engine") && !file.startsWith("r2dbc-store"))
              .filter(file -> file.toString().matches(".*src.main.java.*\\.java"))
              .toList();
    }

    assertThat(sources).isNotEmpty();
    for (Path source : sources) {
      assertThat(internal.matcher(Files.readString(root.resolve(source))).find())
          .as("%s names an internal package", source)
          .isFalse();
    }
  }
}
