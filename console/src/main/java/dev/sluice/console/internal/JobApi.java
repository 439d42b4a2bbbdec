package dev.sluice.console.internal;

import dev.sluice.JobInfo;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import dev.sluice.console.WebResponse;
import java.time.Instant;
import java.util.List;
import reactor.core.publisher.Mono;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/** Jobs as JSON. Ids are strings, because JavaScript rounds numbers of 19 digits. */
public final class JobApi {
  private final JsonMapper json = new JsonMapper();
  private final Sluice sluice;

  JobApi(Sluice sluice) {
    this.sluice = sluice;
  }

  Mono<WebResponse> show(long id) {
    return existing(id).flatMap(this::describe).map(job -> respond(200, job));
  }

  /** Repeating a change is no error: {@code changed} says whether this call had an effect. */
  Mono<WebResponse> change(long id, Action action, Fields form) {
    Fields target = form.without("all").with("id", id);
    return existing(id)
        .then(action.apply(sluice, target))
        .flatMap(
            count ->
                sluice
                    .jobs()
                    .find(id)
                    .flatMap(this::describe)
                    .defaultIfEmpty(json.createObjectNode().put("id", String.valueOf(id)))
                    .map(job -> respond(200, job.put("changed", count > 0))));
  }

  WebResponse problem(int status, String text) {
    return respond(status, json.createObjectNode().put("error", text));
  }

  private Mono<JobInfo> existing(long id) {
    return sluice
        .jobs()
        .find(id)
        .switchIfEmpty(Mono.error(() -> new Problem(404, "no_job", String.valueOf(id))));
  }

  private Mono<ObjectNode> describe(JobInfo job) {
    return sluice
        .jobs()
        .why(job.id())
        .map(WaitReason::text)
        .collectList()
        .map(why -> node(job, why));
  }

  /** The fields that the API and the command line share. */
  public static ObjectNode fields(JobInfo job) {
    ObjectNode node =
        JsonNodeFactory.instance
            .objectNode()
            .put("id", String.valueOf(job.id()))
            .put("type", job.type())
            .put("queue", job.queue())
            .put("priority", job.priority())
            .put("state", job.state().text())
            .put("attempts", job.attempts())
            .putRawValue("args", new RawValue(job.argsHidden() ? "null" : job.argsJson()))
            .put("argsHidden", job.argsHidden())
            .put("runAt", job.runAt().toString())
            .put("enqueuedAt", job.enqueuedAt().toString())
            .put("finishedAt", job.finishedAt().map(Instant::toString).orElse(null))
            .put("error", job.error().orElse(null))
            .putRawValue("result", new RawValue(job.resultJson().orElse("null")));
    job.labels().forEach(node.putArray("labels")::add);
    job.batchId().ifPresent(id -> node.put("batchId", String.valueOf(id)));
    job.progress()
        .ifPresent(
            at -> node.putObject("progress").put("done", at.done()).put("total", at.total()));
    return node;
  }

  private static ObjectNode node(JobInfo job, List<String> why) {
    ObjectNode node = fields(job);
    node.putIfAbsent("batchId", node.nullNode());
    node.putIfAbsent("progress", node.nullNode());
    why.forEach(node.putArray("why")::add);
    return node;
  }

  private WebResponse respond(int status, ObjectNode body) {
    return WebResponse.of(status, "application/json", json.writeValueAsString(body));
  }
}
