package dev.sluice.postgres.internal.store;

import dev.sluice.Outcome;
import dev.sluice.PoolInfo;
import dev.sluice.Retention;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/**
 * Writes the contract's values as the JSON that the SQL functions read. A field that is left out is
 * null there.
 */
final class Documents {
  private Documents() {}

  static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }

  static <T> String array(Collection<T> values, Function<T, ObjectNode> document) {
    ArrayNode array = JsonNodeFactory.instance.arrayNode(values.size());
    values.forEach(value -> array.add(document.apply(value)));
    return array.toString();
  }

  /** The type {@code new_job}. */
  static ObjectNode job(NewJob job) {
    ObjectNode node =
        object().put("type", job.type()).put("queue", job.queue()).put("priority", job.priority());
    node.put("args_text", job.args());
    json(node, "meta", job.meta());
    if (job.runAt() != null) {
      node.put("run_at", job.runAt().toString());
    } else if (!job.delay().isZero()) {
      node.put("delay", micros(job.delay()));
    }
    if (job.paused()) {
      node.put("paused", true);
    }
    if (job.tenant() != null) {
      node.put("tenant", job.tenant());
    }
    if (!job.labels().isEmpty()) {
      texts(node, "labels", job.labels());
    }
    for (NewJob.Ticket ticket : job.tickets()) {
      ObjectNode entry = node.withArrayProperty("tickets").addObject();
      if (ticket.replacing()) {
        texts(entry, "formerly", ticket.formerTypes());
      }
      entry
          .put("key", ticket.key())
          .put("kind", ticket.kind().name().toLowerCase(Locale.ROOT))
          .put("max", ticket.max())
          .put("period", ticket.period() == null ? null : (Long) micros(ticket.period()))
          .put("replacing", ticket.replacing())
          .put(
              "longest_wait",
              ticket.longestWait() == null ? null : (Long) micros(ticket.longestWait()));
    }
    return limits(node, job.limits());
  }

  static ObjectNode member(BatchRecords.Member member) {
    ObjectNode node = job(member.job());
    if (member.step() != null) {
      node.put("step", member.step()).put("regardless", member.regardless());
    }
    return member.dependsOn().isEmpty() ? node : texts(node, "depends_on", member.dependsOn());
  }

  static ObjectNode limits(ObjectNode node, StartLimits limits) {
    if (limits.version() != 0) {
      node.put("limit_version", limits.version());
    }
    if (limits.order() != null) {
      node.put("order_key", limits.order());
    }
    for (StartLimits.Slot slot : limits.slots()) {
      node.withArrayProperty("limit_keys").add(slot.key());
      node.withArrayProperty("limit_maxes").add(slot.max());
      node.withArrayProperty("limit_windows")
          .add(slot.window() == null ? 0 : Math.max(1, micros(slot.window())));
    }
    return node;
  }

  /** The type {@code ending}, with its error as the operator leaves it. */
  static ObjectNode ending(Ending ending, UnaryOperator<String> storable) {
    ObjectNode node =
        object()
            .put("id", ending.id())
            .put("claim", ending.claim())
            .put("kind", ending.kind().text())
            .put(
                "attempted",
                ending.attempted()
                    && ending.kind() != Outcome.Kind.SNOOZED
                    && ending.kind() != Outcome.Kind.RELEASED)
            .put("delay", micros(ending.delay()))
            .put("error", ending.error() == null ? null : storable.apply(ending.error()))
            .put("result_text", ending.result());
    json(node, "meta", ending.meta());
    if (!ending.awaited().isEmpty()) {
      texts(node, "awaited", ending.awaited());
    }
    if (ending.retention() != null) {
      node.put("keep_succeeded", micros(ending.retention().succeeded()))
          .put("keep_failed", micros(ending.retention().failed()));
    }
    return node;
  }

  /** The results and retentions of successes, by id. It is empty if none has either. */
  static String extras(List<Ending> endings) {
    ObjectNode byId = object();
    for (Ending ending : endings) {
      Retention retention = ending.retention();
      if (ending.result() != null || retention != null) {
        byId.putArray(Long.toString(ending.id()))
            .add(ending.result())
            .add(retention == null ? null : (Long) micros(retention.succeeded()));
      }
    }
    return byId.isEmpty() ? "" : byId.toString();
  }

  /** A row of {@code process}, with its activity. */
  static ObjectNode report(Leases.Report report) {
    ObjectNode node =
        object()
            .put("id", report.id())
            .put("host", report.host())
            .put("pid", report.pid())
            .put("version", report.version())
            .put("queue_prefix", report.queuePrefix());
    texts(node, "types", report.types());
    texts(node, "hidden_types", report.hiddenTypes());
    report.formerNames().forEach(node.putObject("former_names")::put);
    ObjectNode keepFailed = node.putObject("keep_failed");
    report.keepFailed().forEach((type, time) -> keepFailed.put(type, micros(time)));
    if (report.crons() != null) {
      texts(node, "crons", report.crons());
    }
    report.running().forEach(node.putArray("running")::add);
    ArrayNode queues = node.putArray("queues");
    for (QueueSet set : report.queues()) {
      texts(texts(queues.addObject(), "included", set.included()), "excluded", set.excluded());
    }
    ArrayNode pools = node.putArray("pools");
    for (PoolInfo pool : report.pools()) {
      pools
          .addObject()
          .put("queues", pool.queues())
          .put("capacity", pool.capacity())
          .put("inFlight", pool.inFlight())
          .put("succeeded", pool.succeeded())
          .put("failed", pool.failed())
          .put("emptyClaims", pool.emptyClaims());
    }
    ArrayNode activity = node.putArray("activity");
    for (Leases.AttemptTotals totals : report.activity()) {
      activity
          .addObject()
          .put("type", totals.type())
          .put("succeeded", totals.succeeded())
          .put("failed", totals.failed())
          .put("run_time", totals.runTime())
          .put("wait_time", totals.waitTime());
    }
    return node;
  }

  static long micros(Duration duration) {
    return duration.toSeconds() * 1_000_000 + duration.toNanosPart() / 1_000;
  }

  private static ObjectNode texts(ObjectNode node, String field, List<String> values) {
    values.forEach(node.putArray(field)::add);
    return node;
  }

  private static void json(ObjectNode node, String field, @Nullable String json) {
    if (json != null) {
      node.putRawValue(field, new RawValue(json));
    }
  }
}
