package dev.sluice.console.cli;

import static dev.sluice.console.cli.Shell.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows has no SIGTERM")
@Tag("slow")
class BackgroundWorkersTest {
  private final Shell shell = Shell.migrated();
  private final List<ProcessHandle> launched = new ArrayList<>();
  @TempDir Path folder;

  @BeforeEach
  void useAFolderOfItsOwn() {
    shell.setups = List.of(new ShopWorker());
    shell.environment.put("SLUICE_PID_DIR", folder.resolve("pid files").toString());
  }

  @AfterEach
  void endWhatWasLaunched() {
    launched.forEach(ProcessHandle::destroyForcibly);
  }

  @Test
  void workersFromAServiceFileStartRestartAndStopGracefully() {
    shell.mainClass = SluiceCli.class.getName();
    List<ProcessHandle> first = workers(shell.json("start", "-n", "2", "--queues", "+a,default"));
    assertThat(first).hasSize(2);
    shell.ok("enqueue", "patient");
    await().until(() -> shell.column("state").equals(List.of("running")));
    assertThat(shell.ok("stats")).contains("+a,default");

    assertThat(shell.fails(1, "start")).contains("already running");
    shell.fails(2, "restart", "--queues", "a:none");
    assertThat(first).allMatch(ProcessHandle::isAlive);

    List<ProcessHandle> second = workers(shell.json("restart"));
    assertThat(second).hasSize(2).doesNotContainAnyElementsOf(first);
    assertThat(shell.column("state")).containsExactly("succeeded");

    assertThat(shell.ok("stop")).isEqualTo("Stopped 2 workers.");
    await().until(() -> launched.stream().noneMatch(ProcessHandle::isAlive));
    assertThat(folder.resolve("pid files")).isDirectoryNotContaining("glob:**.pid");
  }

  @Test
  void theBundledLogSaysWhenEachLineWasWritten() throws IOException {
    shell.mainClass = SluiceCli.class.getName();
    shell.ok("enqueue", "unheard-of");

    JsonNode started = shell.json("start", "--drain");
    ProcessHandle.of(started.get(0).get("pid").asLong()).ifPresent(launched::add);
    await().until(() -> launched.stream().noneMatch(ProcessHandle::isAlive));

    assertThat(Files.readString(Path.of(started.get(0).get("log").stringValue())))
        .containsPattern("(?m)^\\d{4}-\\d\\d-\\d\\dT\\S+ WARN .*unheard-of");
  }

  @Test
  void anApplicationsMainIsRunAgainWithItsSecretsOffTheCommandLine() throws Exception {
    String secret = "hunter2 \"#\\";
    Process start =
        launch(
            "-Dshop.secret=" + secret,
            "start",
            "--url",
            shell.environment.get("SLUICE_URL"),
            "--json");
    String output = new String(start.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(start.waitFor()).isZero();
    ProcessHandle worker = workers(Json.MAPPER.readTree(output)).get(0);

    assertThat(worker.info().commandLine().orElseThrow())
        .endsWith("ShopWorker work")
        .doesNotContain("hunter2", "postgres");
    String id = shell.ok("enqueue", "welcome", "{\"userId\": 42}");
    await().until(() -> shell.column("state").equals(List.of("succeeded")));
    assertThat(shell.json("job", id).get("result").stringValue()).isEqualTo(secret);
    assertThat(shell.ok("stop")).isEqualTo("Stopped 1 worker.");
  }

  @Test
  void sigtermEndsAWorkerWithExitCode0AndAStaleFileNeverSignalsIt() throws Exception {
    Path own = folder.resolve("own.pid");
    Process worker = launch("-Xss1m", "work", "--pid-file", own.toString());
    await().until(() -> PidFile.read(own).isPresent());
    Path stale = Files.copy(own, folder.resolve("worker-1.pid"));

    assertThat(shell.ok("stop", "--pid-dir", folder.toString())).isEqualTo("Stopped 0 workers.");
    assertThat(stale).doesNotExist();
    shell.ok("enqueue", "welcome", "{\"userId\": 42}");
    await().until(() -> shell.column("state").equals(List.of("succeeded")));

    assertThat(shell.ok("stop", "--pid-file", own.toString())).isEqualTo("Stopped 1 worker.");
    assertThat(worker.waitFor()).isZero();
  }

  @Test
  void aWorkerThatCannotStartIsReportedWithItsLog() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String port = Integer.toString(taken.getLocalPort());

      assertThat(shell.fails(1, "start", "--probe-host", "127.0.0.1", "--probe-port", port))
          .contains("Worker 1 did not start", "worker-1.log", port);
    }
  }

  @Test
  void aFileThatHoldsSomethingElseIsNeitherOverwrittenNorRemoved() throws IOException {
    Path notes = Files.writeString(folder.resolve("notes.txt"), "keep me");

    assertThat(shell.fails(2, "work", "--pid-file", notes.toString())).contains("not a pid file");
    shell.ok("stop", "--pid-file", notes.toString());
    assertThat(notes).hasContent("keep me");
  }

  @Test
  void aWorkerThatWaitedForAnotherToEndHasAPidFile() throws Exception {
    Path file = folder.resolve("own.pid");
    PidFile first = PidFile.lock(file);
    FutureTask<PidFile> locking = new FutureTask<>(() -> PidFile.lock(file));
    Thread waiter = new Thread(locking);
    waiter.start();
    while (waiter.isAlive() && waiter.getState() != Thread.State.TIMED_WAITING) {
      Thread.sleep(1);
    }
    first.close();

    try (PidFile second = locking.get()) {
      second.write();
      assertThat(PidFile.read(file)).hasValue(ProcessHandle.current().pid());
    }
  }

  private Process launch(String jvmOption, String... args) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(jvmOption, "-XX:TieredStopAtLevel=1"));
    command.addAll(
        List.of("-cp", System.getProperty("java.class.path"), ShopWorker.class.getName()));
    command.addAll(List.of(args));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(folder.resolve("err.log").toFile());
    builder.environment().putAll(shell.environment);
    Process process = builder.start();
    launched.add(process.toHandle());
    return process;
  }

  private List<ProcessHandle> workers(JsonNode started) {
    List<ProcessHandle> workers =
        started
            .valueStream()
            .map(worker -> ProcessHandle.of(worker.get("pid").asLong()).orElseThrow())
            .toList();
    launched.addAll(workers);
    return workers;
  }
}
