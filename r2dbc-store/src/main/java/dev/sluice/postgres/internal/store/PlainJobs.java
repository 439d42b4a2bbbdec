package dev.sluice.postgres.internal.store;

import dev.sluice.EnqueueResult;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.NewJob;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Query;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** Stores jobs that nothing can refuse or hold back. */
final class PlainJobs {
  private static final String SEPARATOR = String.valueOf(PackedJobs.FIELD);

  private PlainJobs() {}

  static boolean areAllPlain(List<NewJob> jobs) {
    for (NewJob job : jobs) {
      boolean plain =
          !job.paused()
              && job.tickets().isEmpty()
              && job.limits().version() == 0
              && job.limits().slots().isEmpty()
              && job.tenant() == null;
      if (!plain) {
        return false;
      }
    }
    return !jobs.isEmpty();
  }

  static Mono<List<EnqueueResult>> insert(Database database, List<NewJob> jobs) {
    return (jobs.size() == 1 ? one(database, jobs.get(0)) : many(database, jobs))
        .writes()
        .one(row -> accepted(Columns.get(row, 0, String.class), jobs.size()));
  }

  private static Query one(Database database, NewJob job) {
    return database
        .query("enqueues.one")
        .bind(job.type())
        .bind(job.queue())
        .bind(Integer.toString(job.priority()))
        .bind(Objects.toString(job.runAt(), ""))
        .bind(delay(job))
        .bind(labels(job))
        .bind(Objects.toString(job.meta(), ""))
        .bind(job.args());
  }

  private static Query many(Database database, List<NewJob> jobs) {
    record Lane(String queue, int priority) {}
    ArrayText queues = new ArrayText();
    ArrayText priorities = new ArrayText();
    Map<Lane, String> numbers = new HashMap<>();
    Function<Lane, String> newNumber =
        lane -> {
          queues.add(lane.queue());
          priorities.add(lane.priority());
          return Integer.toString(numbers.size() + 1);
        };
    String lanes =
        column(
            jobs, job -> numbers.computeIfAbsent(new Lane(job.queue(), job.priority()), newNumber));
    return database
        .query("enqueues.plain")
        .bind(queues.toString())
        .bind(priorities.toString())
        .bind(lanes)
        .bind(column(jobs, NewJob::type))
        .bind(column(jobs, job -> Objects.toString(job.runAt(), "")))
        .bind(column(jobs, PlainJobs::delay))
        .bind(column(jobs, PlainJobs::labels))
        .bind(column(jobs, job -> Objects.toString(job.meta(), "")))
        .bind(column(jobs, NewJob::args));
  }

  private static String column(List<NewJob> jobs, Function<NewJob, String> field) {
    String[] fields = new String[jobs.size()];
    boolean empty = true;
    for (int i = 0; i < fields.length; i++) {
      fields[i] = field.apply(jobs.get(i));
      empty &= fields[i].isEmpty();
    }
    return empty ? "" : String.join(SEPARATOR, fields);
  }

  private static String delay(NewJob job) {
    return job.delay().isZero() ? "" : Long.toString(Documents.micros(job.delay()));
  }

  private static String labels(NewJob job) {
    if (job.labels().isEmpty()) {
      return "";
    }
    ArrayText labels = new ArrayText();
    job.labels().forEach(labels::add);
    return labels.toString();
  }

  private static List<EnqueueResult> accepted(String ids, int count) {
    List<EnqueueResult> results = new ArrayList<>(count);
    for (int start = 0; start < ids.length(); ) {
      int comma = ids.indexOf(',', start);
      int end = comma < 0 ? ids.length() : comma;
      results.add(new Accepted(Long.parseLong(ids, start, end, 10), false));
      start = end + 1;
    }
    return results;
  }
}
