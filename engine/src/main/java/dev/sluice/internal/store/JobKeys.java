package dev.sluice.internal.store;

import dev.sluice.Limit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a job's key is stored: as the one ticket of a window that never ends, which goes when the job
 * is removed. No limit's key looks so, since its brackets are escaped.
 */
public final class JobKeys {
  private static final String START = "key[";

  private JobKeys() {}

  public static NewJob.Ticket ticket(String prefix, String type, String key) {
    String stored = Prefixes.stored(prefix, START + key + "\n" + type);
    return new NewJob.Ticket("key", stored, Limit.Kind.ENQUEUES, 1, null, false, null, List.of());
  }

  /** The job's key that this ticket stands for, or null if it is a limit's. */
  public static @Nullable String keyOf(NewJob.Ticket ticket) {
    String bare = Prefixes.bare(ticket.key());
    return bare.startsWith(START) ? bare.substring(START.length(), bare.indexOf('\n')) : null;
  }
}
