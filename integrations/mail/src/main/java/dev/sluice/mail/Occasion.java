package dev.sluice.mail;

import dev.sluice.CurrentJob;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a mail takes from its job, or from a preview that stands in for one.
 *
 * @param identity the part of the {@code Message-ID} before the {@code @}
 */
record Occasion(
    String type,
    @Nullable Object args,
    Locale locale,
    Function<String, URI> links,
    String identity) {

  static Occasion of(CurrentJob<?> job) {
    return new Occasion(job.type(), job.args(), job.locale(), job::link, identity(job).toString());
  }

  /**
   * An id alone repeats in another database, and would show recipients how many jobs there are. A
   * job that was never stored has no id of its own, and no second attempt.
   */
  private static UUID identity(CurrentJob<?> job) {
    if (job.id() <= 0) {
      return UUID.randomUUID();
    }
    String stable = job.id() + " " + job.enqueuedAt() + " " + job.type();
    return UUID.nameUUIDFromBytes(stable.getBytes(StandardCharsets.UTF_8));
  }
}
