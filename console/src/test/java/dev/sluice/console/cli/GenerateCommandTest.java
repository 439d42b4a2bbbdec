package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GenerateCommandTest {
  private final Shell shell = new Shell();
  @TempDir Path project;

  @BeforeEach
  void standInTheProject() {
    shell.environment.put("SLUICE_GENERATE_DIR", project.toString());
  }

  @Test
  void whatIsGeneratedCompilesWithoutWarningsAndItsTestsPass() throws Exception {
    String queue = "rech\"nung\\u000a ü";
    shell.ok("generate", "com.example.SendInvoice", "--queue", queue);
    shell.ok("generate", "job", "import_CSV-job");
    shell.ok("generate", "mailer", "PasswordReset", "--package", "com.example.post");

    URL[] path = {compile().toUri().toURL(), project.resolve("src/main/resources").toUri().toURL()};
    ClassLoader own = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader loader = new URLClassLoader(path, own)) {
      Thread.currentThread().setContextClassLoader(loader);
      runTest(loader.loadClass("com.example.SendInvoiceJobTest"));
      runTest(loader.loadClass("com.example.jobs.ImportCSVJobTest"));
      runTest(loader.loadClass("com.example.post.PasswordResetMailerTest"));

      JobType<?> type =
          (JobType<?>) loader.loadClass("com.example.SendInvoiceJob").getField("TYPE").get(null);
      assertThat(type.name()).isEqualTo("send-invoice");
      assertThat(type.settings().queue(null)).contains(queue);
    } finally {
      Thread.currentThread().setContextClassLoader(own);
    }
  }

  @Test
  void noFileIsReplacedWithoutForceAndTheLayoutNeverIs() throws IOException {
    shell.ok("generate", "mailer", "Welcome");
    Path text = Files.writeString(project.resolve("src/main/resources/mail/welcome.txt"), "mine");
    Path layout = Files.writeString(text.resolveSibling("layout.html"), "mine");
    Path mailer = project.resolve("src/main/java/mail/WelcomeMailer.java");
    Files.delete(mailer);

    assertThat(shell.fails(1, "generate", "mailer", "Welcome")).contains("--force");
    assertThat(mailer).doesNotExist();
    assertThat(text).hasContent("mine");

    shell.ok("generate", "mailer", "Welcome", "--force");
    assertThat(mailer).exists();
    assertThat(text).content().contains("greeting");
    assertThat(layout).hasContent("mine");
  }

  @ParameterizedTest
  @CsvSource({
    "generate 2fa, cannot name a class",
    "generate ../Up, cannot name a class",
    "generate com.new.Thing, is not a Java package",
    "generate Running, Sluice itself uses",
    "generate mailer Layout, Sluice itself uses",
    "generate mailer, sluice generate mailer NAME",
    "generate model User, sluice generate job NAME",
    "generate Thing --queue a;b, could not be named"
  })
  void aNameThatWouldNotWorkWritesNothing(String command, String hint) {
    assertThat(shell.fails(2, command.split(" "))).contains(hint);
    assertThat(project).isEmptyDirectory();
  }

  private Path compile() throws IOException {
    Path classes = Files.createDirectory(project.resolve("classes"));
    List<String> arguments =
        new ArrayList<>(List.of("-Xlint:all,-classfile,-path", "-Werror", "-proc:none"));
    arguments.addAll(
        List.of("-d", classes.toString(), "-cp", System.getProperty("java.class.path")));
    try (Stream<Path> files = Files.walk(project)) {
      files.map(Path::toString).filter(file -> file.endsWith(".java")).forEach(arguments::add);
    }
    ByteArrayOutputStream messages = new ByteArrayOutputStream();
    int exit =
        ToolProvider.getSystemJavaCompiler()
            .run(null, messages, messages, arguments.toArray(String[]::new));
    assertThat(exit).as(messages.toString(StandardCharsets.UTF_8)).isZero();
    return classes;
  }

  private static void runTest(Class<?> test) throws ReflectiveOperationException {
    List<Method> methods =
        Stream.of(test.getDeclaredMethods())
            .filter(method -> method.isAnnotationPresent(Test.class))
            .toList();
    assertThat(methods).hasSize(1);
    Constructor<?> constructor = test.getDeclaredConstructor();
    constructor.setAccessible(true);
    methods.get(0).setAccessible(true);
    methods.get(0).invoke(constructor.newInstance());
  }
}
