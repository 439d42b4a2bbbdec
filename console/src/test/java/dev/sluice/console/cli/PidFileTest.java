package dev.sluice.console.cli;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import reactor.core.publisher.Flux;

/** A pid file has one worker, and a worker keeps its file, however starts and stops interleave. */
@Tag("slow")
class PidFileTest {
  private static final PrintWriter UNREAD = new PrintWriter(new StringWriter());
  private static final Terminal TERMINAL =
      new Terminal(
          InputStream.nullInputStream(),
          UNREAD,
          UNREAD,
          Map.of(),
          false,
          Flux::never,
          Optional.empty());

  @TempDir Path folder;

  @Test
  void aWorkerThatWaitedForAFileDoesNotShareItsNameWithTheNextOne() throws Exception {
    Path path = folder.resolve("worker-1.pid");
    FutureTask<PidFile> waiting = new FutureTask<>(() -> PidFile.lock(path));
    FutureTask<PidFile> next = new FutureTask<>(() -> PidFile.lock(path));
    try (FileChannel ending = FileChannel.open(path, CREATE, WRITE)) {
      ending.lock(1 << 20, 1, false);
      Thread thread = new Thread(waiting);
      thread.start();
      await()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(1))
          .until(() -> thread.getState() == Thread.State.TIMED_WAITING);
      Files.delete(path);
      next.run();
    }

    assertThatThrownBy(
            () -> List.of(waiting.get(), next.get()).forEach(held -> assertThat(held).isNotNull()))
        .hasMessageContaining("A running worker holds");
  }

  @Test
  void clearingAwayAStaleFileNeverTakesThatOfAWorkerThatIsStarting() throws Exception {
    for (int round = 0; round < 150; round++) {
      Path path = Files.writeString(folder.resolve("worker-" + round + ".pid"), "");
      CyclicBarrier together = new CyclicBarrier(2);
      FutureTask<RunningWorkers> stop =
          new FutureTask<>(
              () -> {
                together.await();
                try {
                  return RunningWorkers.find(TERMINAL, List.of(path));
                } catch (CommandException starting) {
                  assertThat(starting).hasMessageContaining("still starting");
                  return new RunningWorkers(TERMINAL, Map.of());
                }
              });
      new Thread(stop).start();
      together.await();

      PidFile worker = PidFile.lock(path);
      try (worker) {
        assertThat(stop.get().processes()).isEmpty();
        assertThat(path).as("round %d", round).exists();
      }
    }
  }
}
