package dev.sluice.internal.codec;

import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A type's limits, as they are stored with one of its jobs. */
public final class LimitKeys {
  private LimitKeys() {}

  /**
   * Identifies the type's running limits, throttles, order and encryption, alike in every JVM and
   * in whatever order they were declared; 0 if it has none.
   */
  public static int version(JobType<?> type) {
    boolean limited = type.settings().isOrdered();
    int version = limited ? scramble("order".hashCode()) : 0;
    if (type.settings().isEncrypted()) {
      limited = true;
      version += scramble("encrypted".hashCode());
    }
    for (Limit<?> limit : type.settings().limits()) {
      Limit.Settings<?> settings = limit.settings();
      if (!settings.kind().refuses()) {
        limited = true;
        version += scramble((settings.name() + "\n" + settings.declaration()).hashCode());
      }
    }
    return limited && version == 0 ? 1 : version;
  }

  /** Without it, raising one limit by one and lowering another would leave the sum unchanged. */
  private static int scramble(int hash) {
    long spread = hash * 0x9E3779B97F4A7C15L;
    return Long.hashCode(spread * (spread >>> 29 | 1));
  }

  /** The slots that a job needs to start. A key or number that is not allowed throws. */
  public static <A> StartLimits startLimits(JobType<A> type, A args, String prefix) {
    return startLimits(type, args, prefix, Encryption.NONE);
  }

  /** The same, with each key as this encryption stores it. */
  public static <A> StartLimits startLimits(
      JobType<A> type, A args, String prefix, Encryption encryption) {
    int version = version(type);
    if (version == 0) {
      return StartLimits.NONE;
    }
    List<StartLimits.Slot> slots = new ArrayList<>(2);
    for (Limit<? super A> limit : type.settings().limits()) {
      Limit.Settings<? super A> settings = limit.settings();
      Optional<String> key = settings.kind().refuses() ? Optional.empty() : settings.key(args);
      if (key.isPresent()) {
        Duration window = settings.period().orElse(null);
        slots.add(
            new StartLimits.Slot(
                stored(key.get(), prefix, encryption), settings.max(args), window));
      }
    }
    String order =
        type.settings().order(args).map(key -> stored(key, prefix, encryption)).orElse(null);
    return new StartLimits(version, slots, order);
  }

  /** The tickets that a job needs to be accepted. */
  public static <A> List<NewJob.Ticket> tickets(
      JobType<A> type, A args, String prefix, Encryption encryption) {
    if (type.settings().limits().isEmpty()) {
      return List.of();
    }
    List<NewJob.Ticket> tickets = new ArrayList<>(2);
    for (Limit<? super A> limit : type.settings().limits()) {
      Limit.Settings<? super A> settings = limit.settings();
      Optional<String> key = settings.kind().refuses() ? settings.key(args) : Optional.empty();
      if (key.isPresent()) {
        tickets.add(
            ticket(type, settings, stored(key.get(), prefix, encryption), settings.max(args)));
      }
    }
    return tickets;
  }

  private static String stored(String key, String prefix, Encryption encryption) {
    return Prefixes.stored(prefix, encryption.digestAfterName(key));
  }

  private static NewJob.Ticket ticket(
      JobType<?> type, Limit.Settings<?> limit, String key, int max) {
    return new NewJob.Ticket(
        limit.name(),
        key,
        limit.kind(),
        max,
        limit.period().orElse(null),
        limit.replacing(),
        limit.longestWait().orElse(null),
        type.settings().formerNames());
  }
}
