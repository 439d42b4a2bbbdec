package dev.sluice.benchmarks.contender;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.benchmarks.contender.Messages.Crowd;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Probe;
import dev.sluice.benchmarks.contender.Messages.Stored;
import dev.sluice.benchmarks.contender.Messages.Work;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A JVM contender's process. It obeys one command a line, and exits when its input ends. */
public final class ContenderMain {
  private static final JsonMapper JSON = JsonMapper.shared();
  private static final String DONE = "done";

  private final String contender;
  private Ledger ledger = new Ledger();
  private @Nullable JobSystem system;

  private ContenderMain(String contender) {
    this.contender = contender;
  }

  /** Takes the contender's id. */
  public static void main(String[] args) throws IOException {
    PrintStream replies = System.out;
    System.setOut(System.err);
    var process = new ContenderMain(args[0]);
    var commands = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = commands.readLine(); line != null; line = commands.readLine()) {
      replies.writeBytes(JSON.writeValueAsBytes(process.answer(JSON.readTree(line))));
      replies.println();
    }
    System.exit(0);
  }

  private Map<String, Object> answer(JsonNode request) {
    try {
      return Map.of("reply", obey(request.get("command").asString(), request.get("with")));
    } catch (RuntimeException | InterruptedException e) {
      return Map.of("error", e + (e.getCause() == null ? "" : ", caused by " + e.getCause()));
    }
  }

  private Object obey(String command, JsonNode with) throws InterruptedException {
    return switch (command) {
      case "open" -> open(JSON.treeToValue(with, Open.class));
      case "fill" -> fill(JSON.treeToValue(with, Fill.class));
      case "crowd" -> system().call(JSON.treeToValue(with, Crowd.class));
      case "work" -> work(JSON.treeToValue(with, Work.class));
      case "expect" -> run(() -> system().expect(with.asInt()));
      case "probe" -> probe(JSON.treeToValue(with, Probe.class), system()::enqueue);
      case "signal" ->
          probe(JSON.treeToValue(with, Probe.class), ((SluiceSystem) system()).signaller());
      case "suspend" -> ((SluiceSystem) system()).suspendAll();
      case "produce" -> run(((SluiceSystem) system())::startProducing);
      case "quiesce" -> ((SluiceSystem) system()).stopProducing();
      case "progress" -> ledger.progress();
      case "compiling" -> ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
      case "heap" -> liveHeapBytes();
      case "close" -> close();
      default -> throw new IllegalArgumentException("Unknown command " + command);
    };
  }

  private String open(Open open) {
    ledger = new Ledger();
    system =
        switch (contender) {
          case "sluice" -> new SluiceSystem(open, ledger);
          case "db-scheduler" -> new DbSchedulerSystem(open, ledger);
          case "jobrunr" -> new JobRunrSystem(open, ledger);
          case "dbos" -> new DbosSystem(open, ledger);
          default -> throw new IllegalArgumentException("Unknown contender " + contender);
        };
    return DONE;
  }

  private Stored fill(Fill fill) {
    long start = System.nanoTime();
    for (int first = 0; first < fill.jobs(); first += fill.perCall()) {
      system().enqueue(fill, first, Math.min(fill.jobs(), first + fill.perCall()));
    }
    return new Stored(fill.jobs(), (System.nanoTime() - start) / 1e9);
  }

  private String work(Work work) {
    ledger.begin(work.aim());
    return run(() -> system().start(work));
  }

  private String probe(Probe probe, IntConsumer start) throws InterruptedException {
    for (int number = 0; number < probe.jobs(); number++) {
      Thread.sleep(probe.pauseMillis());
      var started = ledger.expectRun();
      start.accept(number);
      started.orTimeout(1, TimeUnit.MINUTES).join();
    }
    return DONE;
  }

  private Messages.RunCount close() {
    system().close();
    system = null;
    return ledger.runCount();
  }

  private JobSystem system() {
    return Objects.requireNonNull(system, "No schema is open");
  }

  private static String run(Runnable action) {
    action.run();
    return DONE;
  }

  private static long liveHeapBytes() {
    var memory = ManagementFactory.getMemoryMXBean();
    memory.gc();
    return memory.getHeapMemoryUsage().getUsed();
  }
}
