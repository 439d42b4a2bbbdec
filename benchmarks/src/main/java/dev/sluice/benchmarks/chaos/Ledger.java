package dev.sluice.benchmarks.chaos;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;

/**
 * The file that every process appends to. Nothing is buffered, so a kill loses nothing, and the
 * kernel orders the appends, so the checks need no clock. Handlers write from their own threads:
 * handing an entry to another would be a buffer.
 */
final class Ledger implements AutoCloseable {
  private final FileOutputStream file;

  Ledger(Path path) throws IOException {
    file = new FileOutputStream(path.toFile(), true);
  }

  void append(Entry entry) {
    append(List.of(entry));
  }

  void append(List<Entry> entries) {
    byte[] bytes = new byte[entries.size() * Entry.BYTES];
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    entries.forEach(entry -> entry.write(buffer));
    try {
      file.write(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot write the ledger", e);
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
