package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A file with a worker's process id, which the worker keeps locked. The system drops the lock
 * however the worker ends, so an unlocked file is stale, whoever has that id now. A second lock,
 * the guard, is held for a moment by whoever takes the file over, judges it or deletes it.
 */
final class PidFile implements AutoCloseable {
  private static final Pattern CONTENT = Pattern.compile("\\s*\\d{0,18}\\s*");

  /** Windows lets nobody read locked bytes, so the locks lie past the end. */
  private static final long LOCKED_BYTE = 1 << 20;

  private static final long GUARD_BYTE = LOCKED_BYTE + 1;
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Path path;
  private final FileChannel channel;

  /** Closing any channel drops all of a process's locks on its file, so these stay open. */
  private final List<FileChannel> twins = new ArrayList<>();

  private @Nullable FileLock guard;

  private PidFile(Path path, FileChannel channel) {
    this.path = path;
    this.channel = channel;
  }

  /** Takes the file over, empty. */
  static PidFile lock(Path path) throws IOException, InterruptedException {
    if (!looksLikeOne(path)) {
      throw CommandException.mistake(path + " is not a pid file; name another, or remove it");
    }
    Path folder = path.toAbsolutePath().getParent();
    if (folder != null && !Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    // A stop may hold the lock for a moment, and a worker that is ending needs the guard to let go.
    for (int tries = 0; tries < 10; tries++) {
      PidFile file = guarded(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (file.isStillAtItsPath() && tryLock(file.channel, LOCKED_BYTE, false) != null) {
        file.channel.truncate(0);
        Objects.requireNonNull(file.guard).release();
        return file;
      }
      file.release();
      Thread.sleep(50);
    }
    throw CommandException.failure(
        "A running worker holds " + path + "; stop it, or name another file");
  }

  /** Whether a worker holds the file. One that none holds is deleted, and {@code ifStale} told. */
  static boolean isHeldElseDelete(Path path, Runnable ifStale)
      throws IOException, InterruptedException {
    if (!Files.isRegularFile(path) || !Files.isWritable(path)) {
      return isHeld(path);
    }
    boolean looksLikeOne;
    PidFile file;
    try {
      looksLikeOne = looksLikeOne(path);
      file = guarded(path, StandardOpenOption.READ, StandardOpenOption.WRITE);
    } catch (NoSuchFileException gone) {
      return false;
    }
    try {
      if (!file.isStillAtItsPath()) {
        return isHeld(path);
      }
      boolean held = tryLock(file.channel, LOCKED_BYTE, true) == null;
      if (!held && looksLikeOne && Files.deleteIfExists(path)) {
        ifStale.run();
      }
      return held;
    } finally {
      file.release();
    }
  }

  private static PidFile guarded(Path path, OpenOption... options)
      throws IOException, InterruptedException {
    PidFile file = new PidFile(path, FileChannel.open(path, options));
    if (!file.takeGuard()) {
      file.release();
      throw CommandException.failure("Another start or stop is busy with " + path + "; try again");
    }
    return file;
  }

  private boolean takeGuard() throws IOException, InterruptedException {
    return Polling.until(
        PATIENCE,
        () -> {
          guard = tryLock(channel, GUARD_BYTE, false);
          return guard != null;
        });
  }

  /** It may have been deleted since it was opened. The JVM knows its own guard on the same file. */
  private boolean isStillAtItsPath() throws IOException {
    try {
      FileChannel twin = FileChannel.open(path, StandardOpenOption.READ);
      twins.add(twin);
      twin.tryLock(GUARD_BYTE, 1, true);
      return false;
    } catch (NoSuchFileException gone) {
      return false;
    } catch (OverlappingFileLockException same) {
      return true;
    }
  }

  /** Writes this process's id, which tells whoever started it that it is up. */
  void write() throws IOException {
    channel.write(
        ByteBuffer.wrap(
            (ProcessHandle.current().pid() + "\n").getBytes(StandardCharsets.US_ASCII)));
  }

  static boolean isHeld(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.READ)) {
      return tryLock(channel, LOCKED_BYTE, true) == null;
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  /** Or is not there at all. */
  private static boolean looksLikeOne(Path path) throws IOException {
    try {
      BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
      return file.isRegularFile()
          && file.size() < 64
          && CONTENT.matcher(Files.readString(path, StandardCharsets.ISO_8859_1)).matches();
    } catch (NoSuchFileException gone) {
      return true;
    }
  }

  /** The id in the file, held or not. */
  static OptionalLong read(Path path) throws IOException {
    try {
      String text = Files.readString(path, StandardCharsets.ISO_8859_1);
      return text.isBlank() || !CONTENT.matcher(text).matches()
          ? OptionalLong.empty()
          : OptionalLong.of(Long.parseLong(text.strip()));
    } catch (NoSuchFileException e) {
      return OptionalLong.empty();
    }
  }

  private static @Nullable FileLock tryLock(FileChannel channel, long position, boolean shared)
      throws IOException {
    try {
      return channel.tryLock(position, 1, shared);
    } catch (OverlappingFileLockException e) {
      return null;
    }
  }

  private void release() throws IOException {
    try (channel) {
      for (FileChannel twin : twins) {
        twin.close();
      }
    }
  }

  /** A file that cannot be deleted safely is left stale. */
  @Override
  public void close() throws IOException {
    try {
      if (takeGuard() && isStillAtItsPath()) {
        Files.deleteIfExists(path);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      release();
    }
  }
}
