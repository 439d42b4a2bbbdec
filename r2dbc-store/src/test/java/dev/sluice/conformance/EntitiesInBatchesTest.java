package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.JobBatch;
import dev.sluice.MissingEntityException;
import dev.sluice.Sluice;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

class EntitiesInBatchesTest extends OnEveryStore {
  record User(long id, String email) {}

  record Import(User owner, User reviewer, int stage) {}

  private static final User ANN = new User(1, "ann@example.com");
  private static final User BOB = new User(2, "bob@example.com");

  private final Map<Long, User> users = new ConcurrentHashMap<>(Map.of(1L, ANN, 2L, BOB));

  private Sluice.Builder withUsers(Sluice.Builder builder) {
    return builder.entity(
        "user", User.class, Long.class, User::id, id -> Mono.justOrEmpty(users.get(id)));
  }

  @Test
  void anEntityIsStoredAsAReferenceAndACallbackGetsItAfresh() {
    Sluice sluice = engine(this::withUsers);
    JobBatch batch = JobBatch.of(List.of()).properties(new Import(ANN, BOB, 1)).onFinish(plain());
    long id = get(sluice.enqueueBatch(batch)).id();
    get(
        sluice
            .batches()
            .updateProperties(id, Import.class, it -> new Import(it.owner, it.reviewer, 2)));
    get(sluice.batches().updateProperties(id, JsonNode.class, same -> same));
    User renamed = new User(1, "new@example.com");
    users.put(1L, renamed);

    AtomicReference<Import> seen = new AtomicReference<>();
    drain(
        "*",
        builder ->
            withUsers(builder)
                .handle(
                    PLAIN,
                    job -> job.batch().doOnNext(it -> seen.set(it.properties(Import.class)))));

    assertThat(seen).hasValue(new Import(renamed, BOB, 2));
    assertThat(get(client.batches().find(id)).propertiesJson())
        .contains("$entity")
        .doesNotContain("@");
  }

  @Test
  void anEntityThatWasStoredWholeStillReadsAlsoBesideAReference() {
    Batches batches = engine(this::withUsers).batches();
    User asItWas = new User(1, "old@example.com");
    long id =
        get(client.batches().open(JobBatch.of(List.of()).properties(new Import(asItWas, ANN, 1))))
            .id();

    assertThat(get(batches.find(id)).properties(Import.class).owner).isEqualTo(asItWas);
    assertThat(get(batches.mergeProperties(id, Map.of("reviewer", BOB))).properties(Import.class))
        .isEqualTo(new Import(asItWas, BOB, 1));
  }

  @Test
  void aMissingEntityFailsOnlyTheReadingAndNoDataCanPoseAsAReference() {
    Batches batches = engine(this::withUsers).batches();
    long id = get(batches.open(JobBatch.of(List.of()).properties(new Import(ANN, BOB, 1)))).id();
    users.remove(2L);

    BatchInfo listed = all(batches.list(Long.MAX_VALUE)).get(0);

    assertThatThrownBy(() -> listed.properties(Import.class))
        .isInstanceOf(MissingEntityException.class);
    Map<String, ?> forged = Map.of("reviewer", Map.of("$entity", "user", "id", 1));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> get(batches.mergeProperties(id, forged)))
        .withMessageContaining("$entity");
  }
}
