package dev.sluice.internal.jars;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code .ci/consumer} mixes the real jars. These are the ways in which jars get repackaged. */
class JarsTest {
  private static final String ENGINE = "dev/sluice/Sluice.class";
  private static final String STORE = "dev/sluice/postgres/PostgresStore.class";

  @TempDir Path folder;

  @Test
  void mixedJarsAreNamedWithTheirVersionsAndTheRemedy() {
    assertThatThrownBy(() -> check(jar(engine("0.2.0")), jar(store("0.1.0"))))
        .isInstanceOf(LinkageError.class)
        .hasMessageContaining("sluice-engine 0.2.0, sluice-r2dbc-store 0.1.0")
        .hasMessageContaining("sluice-bom");
  }

  @Test
  void aShadedJarIsJudgedByWhatWentIntoIt() {
    Map<String, String> shaded = new HashMap<>(engine("0.2.0"));
    shaded.put("META-INF/MANIFEST.MF", "Implementation-Version: 7.0\n");
    assertThatCode(() -> check(jar(shaded), jar(store("0.2.0")))).doesNotThrowAnyException();

    shaded.putAll(store("0.1.0"));
    assertThatThrownBy(() -> check(jar(shaded))).isInstanceOf(LinkageError.class);
  }

  @Test
  void aRelocatedOrShadowedCopyDoesNotCount() {
    Map<String, String> relocated = new HashMap<>(store("0.1.0"));
    relocated.put("shaded/" + STORE, relocated.remove(STORE));

    assertThatCode(
            () ->
                check(
                    jar(relocated), jar(engine("0.2.0")), jar(store("0.2.0")), jar(store("0.1.0"))))
        .doesNotThrowAnyException();
  }

  @Test
  void aFolderOfClassesOrAJarWithoutMavensRecordDoesNotCount() throws IOException {
    Path classes = folder.resolve("classes");
    for (Map.Entry<String, String> file : store("0.1.0").entrySet()) {
      Files.createDirectories(classes.resolve(file.getKey()).getParent());
      Files.writeString(classes.resolve(file.getKey()), file.getValue());
    }

    assertThatCode(() -> check(jar(engine("0.2.0")), classes.toUri().toURL()))
        .doesNotThrowAnyException();
    assertThatCode(() -> check(jar(engine("0.2.0")), jar(Map.of(STORE, ""))))
        .doesNotThrowAnyException();
  }

  @Test
  void theMessageForTheFirstEngineNamesThisVersion() throws IOException {
    String version = Files.readString(Path.of("pom.xml")).split("</?version>", -1)[1];

    assertThat(Jars.BESIDE_FIRST_ENGINE).contains("%s " + version + ".");
  }

  private static Map<String, String> engine(String version) {
    return artifact("sluice-engine", ENGINE, version);
  }

  private static Map<String, String> store(String version) {
    return artifact("sluice-r2dbc-store", STORE, version);
  }

  private static Map<String, String> artifact(String name, String member, String version) {
    return Map.of(
        member, "", "META-INF/maven/dev.sluice/" + name + "/pom.properties", "version=" + version);
  }

  private URL jar(Map<String, String> files) throws IOException {
    Path jar = Files.createTempFile(folder, "a library", ".jar");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar))) {
      for (Map.Entry<String, String> file : files.entrySet()) {
        out.putNextEntry(new ZipEntry(file.getKey()));
        out.write(file.getValue().getBytes(UTF_8));
      }
    }
    return jar.toUri().toURL();
  }

  private static void check(URL... path) throws IOException {
    try (URLClassLoader loader = new URLClassLoader(path, null)) {
      Jars.requireOneVersion(loader);
    }
  }
}
