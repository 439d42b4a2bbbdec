package dev.sluice.conformance;

import static dev.sluice.JobState.CANCELLED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;

class JobKeysTest extends OnEveryStore {
  @Test
  void aKeyIsTakenForAsLongAsItsJobIsKept() {
    long id = enqueue(plain().key("k"));
    assertThat(offer(plain().key("k")).refusal().orElseThrow())
        .returns(OptionalLong.of(id), EnqueueResult.Refusal::blockingJobId)
        .returns(false, EnqueueResult.Refusal::vetoed)
        .returns(
            "The key \"k\" is taken: job " + id + " stands in the way",
            EnqueueResult.Refusal::reason);

    drain("*", PLAIN);
    assertThat(offer(plain().key("k")).refusal().orElseThrow().blockingJobId()).hasValue(id);
    assertThat(ids(JobFilter.all().key("k"))).containsExactly(id);

    get(jobs.cleanUp(Duration.ZERO));
    long second = enqueue(plain().key("k"));
    get(jobs.delete(JobFilter.ids(second)));
    long third = enqueue(plain().key("k"));
    get(jobs.cancel(JobFilter.all().key("k")));
    assertThat(offer(plain().key("k")).accepted()).isFalse();
    get(jobs.delete(JobFilter.ids(third)));
    assertThat(offer(plain().key("k")).accepted()).isTrue();
  }

  @Test
  void aKeyBelongsToOneTypeAndOneEnvironment() {
    String key = "a]:[b %_ ";
    Sluice staging = engine(builder -> builder.queuePrefix("staging-"));
    long id = enqueue(plain().key(key));
    long ofOther = enqueue(job(OTHER, "a").key(key));
    long staged = get(staging.enqueue(plain().key(key))).id();
    enqueue(plain().key(key + "c"));

    assertThat(ids(JobFilter.all().key(key))).containsExactly(staged, ofOther, id);
    assertThat(ids(JobFilter.all().key(key).type("other"))).containsExactly(ofOther);
    assertThat(ids(JobFilter.ids(id).key(key).queue("default"))).containsExactly(id);
    assertThat(ids(JobFilter.all().key(key).key("another"))).isEmpty();
    assertThat(get(staging.jobs().cancel(JobFilter.all().key(key)))).isOne();
    assertThat(state(staged)).isEqualTo(CANCELLED);
  }

  @Test
  void aRenamedTypeKeepsItsKeys() {
    JobType<Task> renamed = JobType.of("renamed", Task.class).formerly("plain");
    long old = enqueue(plain().key("k").after(HOUR));
    long fresh = enqueue(job(renamed, "a").key("l").after(HOUR));
    assertThat(ids(JobFilter.all().type("renamed").key("l"))).containsExactly(fresh);
    drain("*", renamed);

    assertThat(offer(job(renamed, "a").key("k")).refusal().orElseThrow().blockingJobId())
        .hasValue(old);
    assertThat(get(jobs.signal(JobFilter.all().type("renamed").key("k"), "go", 1))).isOne();
  }

  @Test
  void ofManyAtOnceOneIsAcceptedAndTheRestAreToldWhich() {
    List<EnqueueResult> results =
        new ArrayList<>(all(Flux.range(0, 20).flatMap(n -> client.enqueue(plain().key("k")))));
    long id = ids(JobFilter.all()).get(0);

    assertThat(results.stream().filter(EnqueueResult::accepted)).hasSize(1);
    assertThat(results.stream().flatMap(result -> result.refusal().stream()))
        .allMatch(refusal -> refusal.blockingJobId().equals(OptionalLong.of(id)));
    List<EnqueueResult> pair = get(client.enqueueAll(List.of(plain().key("p"), plain().key("p"))));
    assertThat(pair.get(1).refusal().orElseThrow().blockingJobId()).hasValue(pair.get(0).id());
  }

  @Test
  void aTransactionFindsItsOwnKeyAndARollbackFreesIt() {
    OpenTransaction<Long> open =
        new OpenTransaction<>(
            subject,
            client.enqueue(plain().key("k")).then(jobs.signal(JobFilter.all().key("k"), "go", 1)));

    assertThat(open.result()).isOne();
    assertThat(ids(JobFilter.all().key("k"))).isEmpty();
    open.rollBack();
    assertThat(offer(plain().key("k")).accepted()).isTrue();
  }
}
