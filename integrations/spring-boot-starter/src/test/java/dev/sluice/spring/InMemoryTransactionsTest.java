package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.BlockingJob;
import dev.sluice.EnqueueResult;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.test.RecordedJob;
import dev.sluice.test.TestJobs;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** The manual's transactional handlers, in a test that has no database. */
@SpringBootTest(classes = InMemoryTransactionsTest.Accounts.class)
@InMemorySluice
class InMemoryTransactionsTest {
  private static final JobType<Long> WELCOME = JobType.of("welcome", Long.class).queue("later");
  private static final Mono<Void> FAIL = Mono.error(new IllegalStateException("roll back"));

  @Autowired Sluice sluice;
  @Autowired TestJobs jobs;
  @Autowired Accounts accounts;
  @Autowired TransactionalOperator reactive;
  @Autowired TransactionTemplate blocking;
  @Autowired ReactiveTransactionManager reactiveManager;
  @Autowired PlatformTransactionManager blockingManager;

  @ParameterizedTest
  @ValueSource(strings = {"reactive", "blocking"})
  void aTransactionalHandlerCompletesItsJobOrRollsBack(String type) {
    sluice.enqueue(JobType.of(type).job()).block();

    assertThat(jobs.runDue("default").get(0).error().orElseThrow()).hasMessage("roll back");
    jobs.assertEnqueued(WELCOME, 0);

    jobs.advance(Duration.ofHours(1));
    assertThat(jobs.runDue("default").get(0).kind()).isEqualTo(Outcome.Kind.SUCCEEDED);
    jobs.assertEnqueued(WELCOME, 1);
  }

  @Test
  void anEnqueueCommitsOrRollsBackWithAReactiveMethod() {
    accounts.signUp(1, Mono.empty()).block();
    assertThatThrownBy(() -> accounts.signUp(2, FAIL).block()).hasMessage("roll back");

    assertThat(welcomed()).containsExactly(1L);
  }

  @Test
  void aBlockingTransactionCoversAChainThatChangesThreads() {
    blocking.executeWithoutResult(
        status -> {
          welcome(1).publishOn(Schedulers.parallel()).flatMap(first -> welcome(2)).block();
          welcome(3).subscribe();
          status.setRollbackOnly();
        });

    jobs.assertNothingEnqueued();
  }

  @Test
  void aNewTransactionCommitsInsideOneThatRollsBack() {
    TransactionDefinition own =
        new DefaultTransactionDefinition(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
    Mono<?> inner = TransactionalOperator.create(reactiveManager, own).transactional(welcome(1));
    assertThatThrownBy(
            () ->
                reactive.transactional(welcome(2).then(inner).then(welcome(2)).then(FAIL)).block())
        .hasMessage("roll back");
    blocking.executeWithoutResult(
        status -> {
          welcome(4).block();
          new TransactionTemplate(blockingManager, own).execute(nested -> welcome(3).block());
          welcome(4).block();
          status.setRollbackOnly();
        });

    assertThat(welcomed()).containsExactly(1L, 3L);
  }

  @Test
  void aFailureInAJoinedScopeDoomsTheWhole() {
    assertThatThrownBy(
            () -> reactive.transactional(accounts.signUp(1, FAIL).onErrorComplete()).block())
        .isInstanceOf(UnexpectedRollbackException.class);
    assertThatThrownBy(
            () ->
                blocking.executeWithoutResult(
                    outer -> {
                      welcome(2).block();
                      blocking.executeWithoutResult(inner -> inner.setRollbackOnly());
                    }))
        .isInstanceOf(UnexpectedRollbackException.class);

    jobs.assertNothingEnqueued();
  }

  @Test
  @Transactional
  void theTransactionOfATestItselfIsNotJoined() {
    welcome(1).block();

    assertThat(welcomed()).containsExactly(1L);
  }

  private Mono<EnqueueResult> welcome(long user) {
    return sluice.enqueue(WELCOME.with(user));
  }

  private List<Long> welcomed() {
    return jobs.enqueued(WELCOME).stream().map(RecordedJob::args).toList();
  }

  static class Accounts {
    static final JobType<Void> REACTIVE = JobType.of("reactive");
    static final JobType<Void> BLOCKING = JobType.of("blocking");

    @Autowired Sluice sluice;

    @Transactional
    Mono<Void> signUp(long user, Mono<Void> rest) {
      return sluice.enqueue(WELCOME.with(user)).then(rest);
    }

    @Handles("reactive")
    @Transactional
    Mono<Void> reactive(RunningJob<Void> job) {
      return job.enqueue(WELCOME.with(1L))
          .then(job.completeInTransaction())
          .then(job.attempt() == 1 ? FAIL : Mono.empty());
    }

    @Handles("blocking")
    @Transactional
    void blocking(BlockingJob<Void> job) {
      job.enqueue(WELCOME.with(1L));
      job.completeInTransaction();
      if (job.attempt() == 1) {
        FAIL.block();
      }
    }
  }
}
