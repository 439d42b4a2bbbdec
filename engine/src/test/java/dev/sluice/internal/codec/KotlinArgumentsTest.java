package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compiles a program with Kotlin's compiler, and runs it with and without Jackson's module. */
@Tag("slow")
class KotlinArgumentsTest {
  private static final Path JARS = Path.of("target", "kotlin");
  private static final String ENGINE = System.getProperty("java.class.path");

  // The names are those that 0.1.0 stores, so either version reads what the other wrote.
  private static final String[] WITH_DEFAULTS = {
    "\"admin\":true",
    "got Flag(id=7, isAdmin=true)",
    "\"open\":true",
    "got Mutable(id=7, isAdmin=true, isOpen=true, xAxis=1, URL=u, island=i)",
    "got Helped(7, 14)",
    "older Mutable(id=0, isAdmin=true, isOpen=null, xAxis=0, URL=, island=)"
  };

  @TempDir static Path classes;

  @BeforeAll
  static void compile() throws Exception {
    assumeTrue(
        Files.isDirectory(JARS) || "1".equals(System.getenv("SLUICE_NO_SKIP")),
        "Only mvn verify fetches Kotlin's compiler");
    java(
        JARS + File.separator + "*",
        "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler",
        "-no-stdlib",
        "-no-reflect",
        "-jvm-target",
        "17",
        "-classpath",
        path("kotlin-stdlib"),
        "-d",
        classes.toString(),
        "src/test/resources/kotlin/Arguments.kt");
  }

  @Test
  void withJacksonsModuleEveryClassArrives() throws Exception {
    String output =
        java(path("kotlin-stdlib", "kotlin-reflect", "jackson-module-kotlin"), "ArgumentsKt");

    assertThat(output)
        .contains(WITH_DEFAULTS)
        .contains(
            "got Invoice(id=7, isPaid=true, flags=[Flag(id=8, isAdmin=true)], note=null)",
            "got Wrapped(user=UserId(value=7), span=(1, a))")
        .doesNotContain("WARN", "\"isAdmin\"", "\"isOpen\"");
  }

  @Test
  void withoutItAClassArrivesOrIsRefused() throws Exception {
    String output = java(path("kotlin-stdlib"), "ArgumentsKt");

    assertThat(output)
        .contains(WITH_DEFAULTS)
        .containsPattern("Cannot store the arguments of \"Invoice\".*jackson-module-kotlin")
        .containsPattern("Cannot store the arguments of \"Wrapped\".*jackson-module-kotlin")
        .doesNotContain("WARN", "\"isAdmin\"", "\"isOpen\"");
  }

  private static String path(String... jars) {
    List<String> entries = new ArrayList<>(List.of(classes.toString(), ENGINE));
    for (String jar : jars) {
      entries.add(JARS.resolve(jar + ".jar").toString());
    }
    return String.join(File.pathSeparator, entries);
  }

  private static String java(String classPath, String... arguments) throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command =
        new ArrayList<>(List.of(java, "-XX:TieredStopAtLevel=1", "-cp", classPath));
    command.addAll(List.of(arguments));
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}
