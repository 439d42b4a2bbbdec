package dev.sluice.benchmarks.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.benchmarks.contender.ContenderMain;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The harness's end of a contender's process. The process exits when this end goes away. */
final class ContenderProcess implements AutoCloseable {
  private static final JsonMapper JSON = JsonMapper.shared();

  private final Contender contender;
  private final Process process;
  private boolean inRound;

  ContenderProcess(Contender contender, List<String> command) {
    this.contender = contender;
    try {
      process = new ProcessBuilder(command).redirectError(Redirect.INHERIT).start();
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot start " + contender.title(), e);
    }
  }

  static ContenderProcess onJvm(Contender contender, List<String> flags) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-XX:+ExitOnOutOfMemoryError");
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(ContenderMain.class.getName(), contender.id()));
    return new ContenderProcess(contender, command);
  }

  <T> T ask(String command, Object with, Class<T> answer) {
    send(command, with);
    T reply = receive(answer);
    inRound = !command.equals("close");
    return reply;
  }

  /** How long the JIT compiler has been at work. */
  long compilingMillis() {
    send("compiling", "");
    return receive(Long.class);
  }

  Duration cpuTime() {
    return process.info().totalCpuDuration().orElse(Duration.ZERO);
  }

  boolean inRound() {
    return inRound;
  }

  void send(String command, Object with) {
    try {
      var input = process.outputWriter(UTF_8);
      input.write(JSON.writeValueAsString(Map.of("command", command, "with", with)) + "\n");
      input.flush();
    } catch (IOException e) {
      throw new IllegalStateException(ended(), e);
    }
  }

  <T> T receive(Class<T> answer) {
    try {
      for (String line; (line = process.inputReader(UTF_8).readLine()) != null; ) {
        if (!line.startsWith("{")) {
          // The JVM itself writes here, as when it starts a flight recording.
          System.err.println(line);
          continue;
        }
        JsonNode message = JSON.readTree(line);
        if (message.has("error")) {
          throw new IllegalStateException(
              contender.title() + " failed: " + message.get("error").asString());
        }
        return JSON.treeToValue(message.get("reply"), answer);
      }
    } catch (IOException e) {
      throw new IllegalStateException(ended(), e);
    }
    throw new IllegalStateException(ended());
  }

  /** Lets the process exit by itself if it will, so that a flight recording is written. */
  @Override
  public void close() {
    try {
      process.getOutputStream().close();
      process.waitFor(20, TimeUnit.SECONDS);
    } catch (IOException expected) {
      // The process has gone already.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      process.destroyForcibly();
    }
  }

  private String ended() {
    return contender.title() + "'s process ended early; its output is above";
  }
}
