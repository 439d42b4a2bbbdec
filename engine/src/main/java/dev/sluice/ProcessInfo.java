package dev.sluice;

import java.time.Instant;
import java.util.List;

/** A process that claims jobs, as of its last renewal. */
public interface ProcessInfo {
  /** Its identity, which no other process has had. */
  long id();

  /** Its host's name. */
  String host();

  /** Its operating system process id. */
  long pid();

  /** Its version of Sluice. */
  String version();

  /** The names of the types that it handles. */
  List<String> types();

  /** Its workers' pools, and its checkouts. */
  List<PoolInfo> pools();

  /** When it took its lease. */
  Instant startedAt();

  /** When it last renewed. */
  Instant renewedAt();

  /** Whether its lease has run out, so that its jobs are due for rescue. */
  boolean expired();
}
