package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.EnqueueResult;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.StoreException;
import java.util.List;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** A transaction commits all of a batch or none of it. */
class HalfWrittenBatchTest extends OnEveryStore {
  @Test
  void oneThatIsCancelledHalfWayFailsTheCommit() {
    Sinks.Empty<Void> halfWay = Sinks.empty();
    Interceptor stalling =
        new Interceptor() {
          @Override
          public Mono<EnqueueResult> aroundEnqueue(Job<?> job, Mono<EnqueueResult> proceed) {
            return proceed.doOnNext(stored -> halfWay.tryEmitEmpty()).then(Mono.never());
          }
        };
    JobBatch batch = JobBatch.of(List.of(job(PLAIN.intercept(stalling), "a")));
    Mono<?> givenUp = client.enqueueBatch(batch).takeUntilOther(halfWay.asMono());

    assertThatThrownBy(() -> get(subject.inTransaction(givenUp)))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("rolled back");

    assertThat(ids(JobFilter.all())).isEmpty();
  }

  @Test
  void aCancelAfterItsAnswerDoesNoHarm() {
    Mono<?> first = client.enqueueBatch(JobBatch.of(List.of(plain()))).flux().next();

    get(subject.inTransaction(first));

    assertThat(ids(JobFilter.all())).hasSize(1);
  }
}
