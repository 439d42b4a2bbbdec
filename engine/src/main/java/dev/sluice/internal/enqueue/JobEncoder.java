package dev.sluice.internal.enqueue;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Retention;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.LimitNames;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.JobKeys;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides what is stored for a job. Its own option wins, then its type's, then the engine's. */
final class JobEncoder {

  private static final String ONLY_HIDDEN =
      Objects.requireNonNull(Meta.EMPTY.withHidden().toJson());

  private final Config config;
  private final Codec codec;
  private final LimitNames limitNames = new LimitNames();

  JobEncoder(Config config, Codec codec) {
    this.config = config;
    this.codec = codec;
    config.handlers().values().forEach(handler -> limitNames.declare(handler.type()));
  }

  /** The ambient meta is what travels of the caller's context, shared by the jobs of one call. */
  <A> NewJob encode(Job<A> job, Meta ambient) {
    JobType<A> type = job.type();
    JobType.Settings<A> typed = type.settings();
    Job.Settings own = job.settings();
    A args = job.args();
    if (!typed.limits().isEmpty()) {
      limitNames.declare(type);
    }
    String queue = namedQueue(job);
    boolean timed = own.delay().isPresent() || own.runAt().isPresent();
    // A stored schedule's job stays encrypted, whatever this process's copy of its type says.
    boolean encrypted = typed.isEncrypted() || ambient.isEncrypted();
    Encryption encryption = encrypted ? codec.encryption() : Encryption.NONE;
    String json = codec.encode(job);
    if (encrypted && !(ambient.isEncrypted() && EncryptionRecords.isSealed(json))) {
      encryption.requireKeys(type);
      json = encryption.seal(json, Encryption.Purpose.ARGUMENTS, type.name());
    }
    StartLimits limits = LimitKeys.startLimits(type, args, config.queuePrefix(), encryption);
    Meta marked = limits.order() == null ? ambient : ambient.withOrder(limits.order());
    return new NewJob(
        type.name(),
        prefixed(queue),
        priority(job, queue),
        json,
        (timed ? own.runAt() : typed.runAt(args)).orElse(null),
        own.delay().orElse(Duration.ZERO),
        own.paused(),
        labels(typed.labels(), own.labels()),
        meta(job, encrypted ? marked.withEncrypted() : marked),
        limits,
        tickets(job, encryption),
        typed.tenant(args).map(encryption::digestAfterName).orElse(null));
  }

  /**
   * The queue of a vetoed job, whose arguments may be just what its type's function cannot take.
   */
  String queueOf(Job<?> job) {
    try {
      return prefixed(namedQueue(job));
    } catch (RuntimeException unroutable) {
      return config.queuePrefix() + config.defaultQueue();
    }
  }

  private <A> List<NewJob.Ticket> tickets(Job<A> job, Encryption encryption) {
    List<NewJob.Ticket> ofLimits =
        LimitKeys.tickets(job.type(), job.args(), config.queuePrefix(), encryption);
    Optional<String> key = job.settings().key();
    if (key.isEmpty()) {
      return ofLimits;
    }
    // It comes first, so that it is the key that a repeated job is refused for.
    NewJob.Ticket own =
        JobKeys.ticket(
            config.queuePrefix(), job.type().settings().firstName(), encryption.digest(key.get()));
    return Stream.concat(Stream.of(own), ofLimits.stream()).toList();
  }

  private <A> String namedQueue(Job<A> job) {
    Optional<String> own = job.settings().queue();
    return (own.isPresent() ? own : job.type().settings().queue(job.args()))
        .orElse(config.defaultQueue());
  }

  private <A> int priority(Job<A> job, String queue) {
    Optional<Integer> own = job.settings().priority();
    Integer priority =
        (own.isPresent() ? own : job.type().settings().priority(job.args())).orElse(null);
    if (priority == null) {
      priority = config.queuePriorities().get(queue);
    }
    return priority == null ? config.defaultPriority() : priority;
  }

  private String prefixed(String queue) {
    if (config.queuePrefix().isEmpty()) {
      return queue;
    }
    String stored = config.queuePrefix() + queue;
    if (stored.codePointCount(0, stored.length()) > Checks.MAX_NAME_LENGTH) {
      throw new IllegalArgumentException(
          "With its prefix, queue \"" + stored + "\" has more than 200 characters; shorten it");
    }
    return stored;
  }

  private static List<String> labels(List<String> ofType, List<String> ofJob) {
    if (ofType.size() + ofJob.size() <= 1) {
      return ofType.isEmpty() ? ofJob : ofType;
    }
    return Stream.concat(ofType.stream(), ofJob.stream()).distinct().toList();
  }

  private static @Nullable String meta(Job<?> job, Meta ambient) {
    boolean hidden = job.type().settings().hidesArgs();
    Map<String, String> headers = job.settings().headers();
    Retention retention = job.type().settings().retention().orElse(null);
    Meta meta = retention == null ? ambient : ambient.withKeepFailed(retention.failed());
    if (meta.isEmpty() && headers.isEmpty()) {
      return hidden ? ONLY_HIDDEN : null;
    }
    return (hidden ? meta.withHidden() : meta)
        .withHeaders(headers)
        .toCheckedJson(job.type().name());
  }
}
