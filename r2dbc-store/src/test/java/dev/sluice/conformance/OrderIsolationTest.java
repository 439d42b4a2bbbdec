package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobType;
import dev.sluice.postgres.PostgresStore;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Order costs a transaction at a stricter isolation level no conflict. */
class OrderIsolationTest extends StoreFixture {
  private static final JobType<Task> HOOK = PLAIN.orderedBy(Task::key);

  @Override
  Subject open() {
    return PostgresSubject.emptied();
  }

  private <T> Mono<T> at(String level, Mono<T> work) {
    PostgresStore store = ((PostgresSubject) subject).store;
    return store.inTransaction(
        connection ->
            Flux.from(
                    connection
                        .createStatement("set transaction isolation level " + level)
                        .execute())
                .concatMap(result -> result.getRowsUpdated())
                .then(work));
  }

  @ParameterizedTest
  @ValueSource(strings = {"repeatable read", "serializable"})
  void overlappingEnqueuesOfOneKeyAllCommitAndRunInThatOrder(String level) {
    List<OpenTransaction<EnqueueResult>> open =
        Stream.generate(
                () -> new OpenTransaction<>(subject, at(level, client.enqueue(job(HOOK, "a")))))
            .limit(3)
            .toList();
    List<Long> committed =
        Stream.of(2, 0, 1)
            .map(
                n -> {
                  open.get(n).commit();
                  get(storage.upkeep().tick());
                  return open.get(n).result().id();
                })
            .toList();
    startHolding("*", HOOK);

    for (long id : committed) {
      held.end(id, job -> at(level, job.completeInTransaction()));
    }

    assertThat(held.starts()).isEqualTo(committed);
  }
}
