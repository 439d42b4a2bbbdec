package dev.sluice.internal.memory;

import dev.sluice.JobFilter;
import java.time.Instant;
import java.util.Comparator;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Applies a {@link JobFilter} to the tables. */
final class MatchingJobs {
  private MatchingJobs() {}

  /** The matching jobs that this transaction can see, newest first. */
  static Stream<JobRow> of(Tables tables, JobFilter filter, Transaction reader) {
    JobFilter.Settings wanted = filter.settings();
    long below = wanted.idBelow().orElse(Long.MAX_VALUE);
    Stream<JobRow> candidates =
        wanted.ids().isEmpty()
            ? tables.jobs.headMap(below, false).descendingMap().values().stream()
            : wanted.ids().get().stream()
                .filter(id -> id < below)
                .sorted(Comparator.reverseOrder())
                .map(tables.jobs::get)
                .filter(Objects::nonNull);
    return candidates.filter(
        job ->
            job.isVisibleTo(reader)
                && wanted.states().contains(tables.stateOf(job))
                && matches(job, wanted)
                && wanted.texts().stream().allMatch(text -> mentions(job, text, tables)));
  }

  private static boolean matches(JobRow job, JobFilter.Settings wanted) {
    BatchRow batch = job.countedIn();
    Instant enqueuedAt = Micros.instant(job.enqueuedAt);
    return wanted.queue().map(job.queue::equals).orElse(true)
        && wanted.type().map(job.type::equals).orElse(true)
        && job.labels.containsAll(wanted.labels())
        && wanted.batch().map(id -> batch != null && batch.id == id).orElse(true)
        && wanted.enqueuedSince().map(time -> !enqueuedAt.isBefore(time)).orElse(true)
        && wanted.enqueuedBefore().map(enqueuedAt::isBefore).orElse(true);
  }

  private static boolean mentions(JobRow job, String text, Tables tables) {
    return contains(job.error, text)
        || (!tables.hidesArgs(job)
            && (contains(job.args, text) || contains(JsonText.spaced(job.args), text)));
  }

  private static boolean contains(@Nullable String whole, String part) {
    return whole != null && whole.toLowerCase(Locale.ROOT).contains(part.toLowerCase(Locale.ROOT));
  }
}
