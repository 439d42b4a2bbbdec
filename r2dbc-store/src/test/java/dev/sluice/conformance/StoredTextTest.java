package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** What a user stores comes back as it was written: a map in its order, a number in its form. */
class StoredTextTest extends OnEveryStore {
  record Recipe(Map<String, Integer> steps, double tilt, BigDecimal size) {}

  private static final JobType<Recipe> EDIT = JobType.of("edit", Recipe.class);
  private static final Recipe RECIPE = new Recipe(steps(), -0.0, new BigDecimal("1E+3"));
  private static final String WRITTEN = RECIPE.toString();

  private final List<String> seen = new CopyOnWriteArrayList<>();

  @Test
  void argumentsKeepTheirFormOnEveryWayIn() {
    JobType<Recipe> debounced = EDIT.limit(Limit.waiting(1).replacing());
    long plain = enqueue(EDIT.with(RECIPE));
    long labelled = enqueue(EDIT.with(RECIPE).label("a"));
    enqueue(debounced.with(new Recipe(Map.of(), 1, BigDecimal.ONE)));
    enqueue(debounced.with(RECIPE));
    get(
        client.enqueueBatch(
            JobBatch.empty().step("a", EDIT.with(RECIPE)).onFinish(EDIT.with(RECIPE))));
    get(jobs.cancel(JobFilter.ids(labelled)));
    get(jobs.retry(JobFilter.ids(labelled)));

    drain("*", builder -> builder.handle(EDIT, job -> see(job.args())));

    assertThat(seen).hasSize(5).containsOnly(WRITTEN);
    assertThat(find(plain).args(Recipe.class)).hasToString(WRITTEN);
  }

  @Test
  void aCheckpointAndAResultKeepTheirForm() {
    JobType<Task> once = JobType.of("once", Task.class).maxAttempts(1);
    long id = enqueue(job(once, "a"));
    drain(
        "*",
        builder ->
            builder.handle(
                once, job -> job.checkpoint(RECIPE).then(Mono.error(new IllegalStateException()))));
    get(jobs.retry(JobFilter.ids(id)));

    drain(
        "*",
        builder ->
            builder.handle(
                once,
                job -> {
                  job.result(RECIPE);
                  return see(job.lastCheckpoint(Recipe.class).orElseThrow());
                }));

    assertThat(seen).containsExactly(WRITTEN);
    assertThat(find(id).result(Recipe.class).orElseThrow()).hasToString(WRITTEN);
  }

  @Test
  void aBatchsPropertiesKeepTheirForm() {
    long id = get(client.enqueueBatch(JobBatch.empty().properties(RECIPE))).id();
    assertThat(get(client.batches().find(id)).properties(Recipe.class)).hasToString(WRITTEN);

    get(client.batches().mergeProperties(id, Map.of("steps", steps())));
    get(client.batches().updateProperties(id, Recipe.class, same -> same));

    assertThat(get(client.batches().find(id)).properties(Recipe.class)).hasToString(WRITTEN);
  }

  private Mono<Void> see(Recipe recipe) {
    return Mono.fromRunnable(() -> seen.add(recipe.toString()));
  }

  private static Map<String, Integer> steps() {
    Map<String, Integer> steps = new LinkedHashMap<>();
    steps.put("resize", 1);
    steps.put("crop", 2);
    return steps;
  }
}
