package dev.sluice.postgres.internal.store;

import dev.sluice.JobBatch;
import dev.sluice.internal.store.ClaimedJob;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Reads the text in which the SQL function {@code take} returns jobs. */
final class PackedJobs {
  static final char FIELD = '\u001f';
  private static final char JOB = '\u001e';

  /** PostgreSQL counts microseconds from the year 2000. */
  private static final long POSTGRES_EPOCH = 946_684_800_000_000L;

  private final String text;
  private final long claimedAt;
  private int position;
  private int jobEnd;
  private String type = "";
  private String queue = "";

  private PackedJobs(String text, long claimedAt) {
    this.text = text;
    this.claimedAt = claimedAt;
  }

  static List<ClaimedJob> read(@Nullable String text, long claimedAt) {
    List<ClaimedJob> jobs = new ArrayList<>();
    if (text != null) {
      PackedJobs packed = new PackedJobs(text, claimedAt);
      while (packed.position < text.length()) {
        jobs.add(packed.job());
      }
    }
    return jobs;
  }

  private ClaimedJob job() {
    int next = text.indexOf(JOB, position);
    jobEnd = next < 0 ? text.length() : next;
    long id = number();
    int claim = (int) number();
    int attempt = (int) number();
    type = sameAs(type);
    queue = sameAs(queue);
    int priority = (int) number();
    int times = advance();
    long enqueuedAt = time(times);
    long waited = Math.max(0, claimedAt - time(times + 16));
    String args = field();
    if (position > jobEnd) {
      return new ClaimedJob(
          id,
          claim,
          attempt,
          0,
          type,
          queue,
          priority,
          args,
          enqueuedAt,
          waited,
          List.of(),
          null,
          null,
          false,
          false,
          0,
          null);
    }
    int attemptBase = (int) number();
    boolean interrupted = field().equals("t");
    boolean limited = field().equals("t");
    long batchId = number();
    String callback = optionalField();
    String meta = optionalField();
    String checkpoint = optionalField();
    List<String> labels = new ArrayList<>();
    while (position <= jobEnd) {
      labels.add(field());
    }
    JobBatch.Event event =
        callback == null ? null : JobBatch.Event.valueOf(callback.toUpperCase(Locale.ROOT));
    return new ClaimedJob(
        id,
        claim,
        attempt,
        attemptBase,
        type,
        queue,
        priority,
        args,
        enqueuedAt,
        waited,
        List.copyOf(labels),
        meta,
        checkpoint,
        interrupted,
        limited,
        batchId,
        event);
  }

  /**
   * Steps past the next field, which then ends just before {@code position}, and returns its start.
   */
  private int advance() {
    int start = position;
    int separator = text.indexOf(FIELD, start);
    position = (separator < 0 || separator > jobEnd ? jobEnd : separator) + 1;
    return start;
  }

  private long number() {
    int start = advance();
    return Long.parseLong(text, start, position - 1, 10);
  }

  private long time(int start) {
    return HexFormat.fromHexDigitsToLong(text, start, start + 16) + POSTGRES_EPOCH;
  }

  private String field() {
    int start = advance();
    return text.substring(start, position - 1);
  }

  private @Nullable String optionalField() {
    String value = field();
    return value.isEmpty() ? null : value;
  }

  /** Neighbours mostly share a type and a queue, and so can share the string and its hash. */
  private String sameAs(String last) {
    int start = advance();
    boolean same = position - 1 - start == last.length() && text.startsWith(last, start);
    return same ? last : text.substring(start, position - 1);
  }
}
