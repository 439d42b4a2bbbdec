package dev.sluice.benchmarks.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** Follows the ledger as it grows. Each call first reads what is new. Thread-safe. */
final class LedgerReader implements AutoCloseable {
  private final FileChannel file;
  private final ByteBuffer buffer = ByteBuffer.allocate(Entry.BYTES * 4096);
  private final List<Entry> entries = new ArrayList<>();
  private final List<Entry> signs = new ArrayList<>();
  private long starts;

  LedgerReader(Path path) throws IOException {
    file = FileChannel.open(path);
  }

  synchronized long starts() {
    catchUp();
    return starts;
  }

  /** The first entry that matches, of those about hostages and probes. */
  synchronized Optional<Entry> sign(Predicate<Entry> wanted) {
    catchUp();
    return signs.stream().filter(wanted).findFirst();
  }

  synchronized List<Entry> all() {
    catchUp();
    return List.copyOf(entries);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private void catchUp() {
    try {
      while (file.read(buffer) > 0) {
        buffer.flip();
        while (buffer.remaining() >= Entry.BYTES) {
          add(Entry.read(buffer));
        }
        buffer.compact();
      }
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the ledger", e);
    }
  }

  private void add(Entry entry) {
    entries.add(entry);
    if (entry.event() == Entry.Event.STARTED) {
      starts++;
    }
    if (entry.kind() == Kind.HOSTAGE || entry.kind() == Kind.PROBE) {
      signs.add(entry);
    }
  }
}
