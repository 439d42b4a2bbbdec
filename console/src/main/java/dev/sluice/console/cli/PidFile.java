package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.regex.Pattern;

/**
 * A file with a worker's process id, which the worker keeps locked. The system drops the lock
 * however the worker ends, so an unlocked file is stale, whoever has that id now.
 */
final class PidFile implements AutoCloseable {
  private static final Pattern CONTENT = Pattern.compile("\\s*\\d{0,18}\\s*");

  /** Windows lets nobody read locked bytes, so the lock lies past the end. */
  private static final long LOCKED_BYTE = 1 << 20;

  private final Path path;
  private final FileChannel channel;

  private PidFile(Path path, FileChannel channel) {
    this.path = path;
    this.channel = channel;
  }

  /** Takes the file over, empty. */
  static PidFile lock(Path path) throws IOException, InterruptedException {
    if (Files.exists(path) && !looksLikeOne(path)) {
      throw CommandException.mistake(path + " is not a pid file; name another, or remove it");
    }
    Path folder = path.toAbsolutePath().getParent();
    if (folder != null && !Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    FileChannel channel =
        FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    // A stop or a start may hold the lock for a moment, to see whether it is free.
    if (!Polling.until(Duration.ofMillis(500), () -> tryLock(channel, false))) {
      channel.close();
      throw CommandException.failure(
          "A running worker holds " + path + "; stop it, or name another file");
    }
    // A worker that ended meanwhile has deleted the file, and nobody could find a lock on that one.
    if (!Files.exists(path)) {
      channel.close();
      return lock(path);
    }
    return new PidFile(path, channel.truncate(0));
  }

  /** Writes this process's id, which tells whoever started it that it is up. */
  void write() throws IOException {
    channel.write(
        ByteBuffer.wrap(
            (ProcessHandle.current().pid() + "\n").getBytes(StandardCharsets.US_ASCII)));
  }

  static boolean isHeld(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.READ)) {
      return !tryLock(channel, true);
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  static boolean looksLikeOne(Path path) throws IOException {
    return Files.isRegularFile(path)
        && Files.size(path) < 64
        && CONTENT.matcher(Files.readString(path, StandardCharsets.ISO_8859_1)).matches();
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

  private static boolean tryLock(FileChannel channel, boolean shared) throws IOException {
    try {
      return channel.tryLock(LOCKED_BYTE, 1, shared) != null;
    } catch (OverlappingFileLockException e) {
      return false;
    }
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      Files.deleteIfExists(path);
    }
  }
}
