package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The workers that hold their pid files. */
record RunningWorkers(Terminal terminal, Map<Path, ProcessHandle> processes) {
  /** Removes the stale files among these. */
  static RunningWorkers find(Terminal terminal, List<Path> pidFiles)
      throws IOException, InterruptedException {
    Map<Path, ProcessHandle> processes = new LinkedHashMap<>();
    for (Path file : pidFiles) {
      if (PidFile.isHeldElseDelete(
          file, () -> terminal.note("Removed " + file + ", whose worker is gone."))) {
        try {
          processes.put(file, holder(file));
        } catch (CommandException unusable) {
          // Its worker may have ended just now.
          if (PidFile.isHeld(file)) {
            throw unusable;
          }
        }
      }
    }
    return new RunningWorkers(terminal, processes);
  }

  /** On a shared disk the id may be another machine's, and here belong to anyone. */
  private static ProcessHandle holder(Path file) throws IOException {
    long pid =
        PidFile.read(file)
            .orElseThrow(
                () ->
                    CommandException.failure(
                        "The worker of " + file + " is still starting; try again"));
    return ProcessHandle.of(pid)
        .filter(process -> !process.equals(ProcessHandle.current()))
        .filter(
            process -> process.info().command().orElse("").matches(".*\\bjava\\w?(\\W[^/\\\\]*)?"))
        .orElseThrow(
            () ->
                CommandException.failure(
                    file + " is held by a worker of another user or machine; stop it from there"));
  }

  /** Asks each to stop, and waits until all have let go of their files. */
  void stop(Duration wait) throws IOException, InterruptedException {
    processes.values().forEach(ProcessHandle::destroy);
    Progress progress = new Progress(terminal, "Waiting for running jobs");
    try (progress) {
      if (!Polling.until(wait, () -> remaining().isEmpty())) {
        throw CommandException.failure(
            "Still running after "
                + Durations.brief(wait)
                + ": "
                + String.join(", ", remaining())
                + "; another stop cuts their jobs short");
      }
    }
  }

  private List<String> remaining() throws IOException {
    List<String> remaining = new ArrayList<>();
    for (Map.Entry<Path, ProcessHandle> worker : processes.entrySet()) {
      if (worker.getValue().isAlive() && PidFile.isHeld(worker.getKey())) {
        remaining.add("process " + worker.getValue().pid());
      }
    }
    return remaining;
  }
}
