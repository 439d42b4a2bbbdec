package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.Backoff;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.data.annotation.Id;
import org.springframework.data.r2dbc.repository.config.EnableR2dbcRepositories;
import org.springframework.data.relational.core.mapping.Table;
import org.springframework.data.repository.reactive.ReactiveCrudRepository;
import org.springframework.r2dbc.connection.TransactionAwareConnectionFactoryProxy;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.reactive.TransactionSynchronization;
import org.springframework.transaction.reactive.TransactionSynchronizationManager;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

@SpringBootTest(
    classes = SpringTransactionsTest.Shop.class,
    properties = {
      "spring.main.web-application-type=none",
      "spring.jackson.property-naming-strategy=SNAKE_CASE",
      "sluice.mode=enqueue-only"
    })
@Tag("slow")
class SpringTransactionsTest {
  private static final String SCHEMA = TestDatabase.newSchema();
  private static final Mono<Void> FAIL = Mono.error(new IllegalStateException("roll back"));

  @Autowired Sluice sluice;
  @Autowired Accounts accounts;
  @Autowired TransactionalOperator transaction;
  @Autowired ReactiveTransactionManager manager;
  @Autowired ConnectionFactory pool;

  @DynamicPropertySource
  static void database(DynamicPropertyRegistry properties) {
    properties.add("spring.r2dbc.url", () -> Databases.r2dbc(TestDatabase.url()));
    properties.add("spring.r2dbc.properties.schema", () -> SCHEMA);
    properties.add("sluice.schema", () -> SCHEMA);
  }

  @BeforeEach
  void empty() {
    TestDatabase.sql()
        .execute(
            "drop table if exists %1$s.users; create table %1$s.users (id bigserial, email text)"
                .formatted(SCHEMA));
    sluice.jobs().delete(JobFilter.all()).block();
  }

  @Test
  void aUserAndItsJobCommitTogetherInTheApplicationsJson() {
    accounts.signUp("a@example.com").block();

    assertThat(users()).isEqualTo(1);
    assertThat(TestDatabase.sql().text("select args::text from " + SCHEMA + ".jobs"))
        .isEqualTo("{\"user_id\": 1}");
  }

  @Test
  void aUserAndItsJobRollBackTogether() {
    assertThatThrownBy(() -> accounts.signUpAndThen("a@example.com", FAIL).block())
        .hasMessage("roll back");

    assertThat(users()).isZero();
    assertThat(Databases.states(SCHEMA)).isEmpty();
  }

  @Test
  void anEnqueueThatIsTheOnlyStatementIsUnseenUntilItCommits() {
    Mono<List<String>> seenOutside =
        Mono.fromSupplier(() -> Databases.states(SCHEMA)).subscribeOn(Schedulers.boundedElastic());

    assertThat(transaction.transactional(enqueue().then(seenOutside)).block()).isEmpty();
    assertThat(Databases.states(SCHEMA)).containsExactly("ready");
  }

  @Test
  void everyKindOfWriteRollsBack() {
    long kept = enqueue().block().id();
    Job<Welcome> job = Accounts.WELCOME.with(new Welcome(2));

    for (Mono<?> write :
        List.of(
            enqueue(),
            sluice.enqueueAll(List.of(job, job)),
            sluice.enqueueBatch(JobBatch.of(List.of(job))),
            sluice.jobs().cancel(JobFilter.ids(kept)))) {
      assertThatThrownBy(() -> transaction.transactional(write.then(FAIL)).block())
          .hasMessage("roll back");
      assertThat(Databases.states(SCHEMA)).containsExactly("ready");
    }
  }

  @Test
  void anEnqueueFollowsSpringsPropagation() {
    Map<Integer, Integer> survivors =
        Map.of(
            TransactionDefinition.PROPAGATION_REQUIRED, 0,
            TransactionDefinition.PROPAGATION_NESTED, 0,
            TransactionDefinition.PROPAGATION_REQUIRES_NEW, 1,
            TransactionDefinition.PROPAGATION_NOT_SUPPORTED, 1);

    survivors.forEach(
        (propagation, expected) -> {
          empty();
          Mono<?> inner = propagating(propagation).transactional(enqueue());
          assertThatThrownBy(() -> transaction.transactional(inner.then(FAIL)).block())
              .hasMessage("roll back");
          assertThat(Databases.states(SCHEMA)).as("propagation %d", propagation).hasSize(expected);
        });
  }

  @Test
  void aScopeThatOnlySupportsTransactionsIsNotOne() {
    Mono<?> work = accounts.users().count().then(enqueue());

    propagating(TransactionDefinition.PROPAGATION_SUPPORTS).transactional(work).block();

    assertThat(Databases.states(SCHEMA)).containsExactly("ready");
  }

  @Test
  void aHandlersWritesAndItsCompletionTakeEffectOnceDespiteARollback() {
    sluice.enqueue(Accounts.IMPORT.with("b@example.com")).block();

    assertThat(sluice.worker("*").run().take(2).map(Outcome::kind).collectList().block())
        .containsExactly(Outcome.Kind.FAILED, Outcome.Kind.SUCCEEDED);
    assertThat(users()).isEqualTo(1);
    assertThat(Databases.states(SCHEMA)).containsExactly("succeeded");
  }

  @Test
  void aCommittedCompletionStandsThoughTheHandlerThenFails() {
    sluice.enqueue(Accounts.LATE_FAILURE.job()).block();

    sluice.worker("*").drain().blockLast();

    assertThat(Databases.states(SCHEMA)).containsExactly("succeeded");
  }

  @Test
  void aWorkerDoesNotInheritItsSubscribersTransaction() {
    sluice.enqueue(Accounts.SAVE.job()).block();

    assertThatThrownBy(
            () -> transaction.transactional(sluice.worker("*").drain().then(FAIL)).block())
        .hasMessage("roll back");

    assertThat(users()).isEqualTo(1);
    assertThat(Databases.states(SCHEMA)).containsExactly("succeeded");
  }

  @Test
  void awaitingInsideATransactionFailsInsteadOfHanging() {
    assertThatThrownBy(
            () ->
                transaction.transactional(enqueue().flatMap(job -> sluice.await(job.id()))).block())
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("transaction");
  }

  @Test
  void aTransactionAwareProxyOfThePoolIsJoinedToo() {
    ConnectionFactory proxy = new TransactionAwareConnectionFactoryProxy(pool);
    runner()
        .withBean(ConnectionFactory.class, () -> proxy)
        .run(
            context -> {
              Mono<EnqueueResult> enqueue = enqueue(context.getBean(Sluice.class));
              transaction.transactional(enqueue).block();
              assertThatThrownBy(() -> transaction.transactional(enqueue.then(FAIL)).block())
                  .hasMessage("roll back");
            });

    assertThat(Databases.states(SCHEMA)).containsExactly("ready");
  }

  @Test
  void aSeparateDatabaseStaysOutOfTheApplicationsTransaction() {
    runner()
        .withPropertyValues("sluice.url=" + TestDatabase.url(), "sluice.pool-size=3")
        .run(
            context -> {
              Mono<EnqueueResult> enqueue = enqueue(context.getBean(Sluice.class));
              assertThatThrownBy(() -> transaction.transactional(enqueue.then(FAIL)).block())
                  .hasMessage("roll back");
            });

    assertThat(Databases.states(SCHEMA)).containsExactly("ready");
  }

  @Test
  @ExtendWith(OutputCaptureExtension.class)
  void aUrlThatTakesEnqueuesOutOfTransactionsIsWarnedOf(CapturedOutput log) {
    ApplicationContextRunner separate =
        runner().withPropertyValues("sluice.url=" + TestDatabase.url());

    separate.run(context -> assertThat(log).doesNotContain("SLUICE_URL"));
    separate
        .withBean(ConnectionFactory.class, () -> new TransactionAwareConnectionFactoryProxy(pool))
        .run(context -> assertThat(log).contains("SLUICE_URL is set"));
  }

  @Test
  void anEnqueueAfterTheCommitRunsInATransactionOfItsOwn() {
    TransactionSynchronization afterwards =
        new TransactionSynchronization() {
          @Override
          public Mono<Void> afterCommit() {
            return propagating(TransactionDefinition.PROPAGATION_REQUIRES_NEW)
                .transactional(enqueue())
                .then();
          }
        };

    transaction
        .transactional(
            TransactionSynchronizationManager.forCurrentTransaction()
                .doOnNext(current -> current.registerSynchronization(afterwards)))
        .block();

    assertThat(Databases.states(SCHEMA)).containsExactly("ready");
  }

  private static ApplicationContextRunner runner() {
    return new ApplicationContextRunner()
        .withConfiguration(AutoConfigurations.of(SluiceAutoConfiguration.class))
        .withPropertyValues("sluice.schema=" + SCHEMA);
  }

  private TransactionalOperator propagating(int propagation) {
    return TransactionalOperator.create(manager, new DefaultTransactionDefinition(propagation));
  }

  private Mono<EnqueueResult> enqueue() {
    return enqueue(sluice);
  }

  private static Mono<EnqueueResult> enqueue(Sluice into) {
    return into.enqueue(Accounts.WELCOME.with(new Welcome(1)));
  }

  private static long users() {
    return TestDatabase.sql().number("select count(*) from " + SCHEMA + ".users");
  }

  @Table("users")
  record User(@Id Long id, String email) {}

  record Welcome(long userId) {}

  interface Users extends ReactiveCrudRepository<User, Long> {}

  static class Accounts {
    static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);
    static final JobType<String> IMPORT =
        JobType.of("import", String.class).backoff(Backoff.fixed(Duration.ZERO));
    static final JobType<Void> SAVE = JobType.of("save");
    static final JobType<Void> LATE_FAILURE = JobType.of("late-failure");

    @Autowired Sluice sluice;
    @Autowired Users users;
    @Autowired TransactionalOperator transaction;

    Users users() {
      return users;
    }

    @Transactional
    Mono<EnqueueResult> signUp(String email) {
      return users
          .save(new User(null, email))
          .flatMap(user -> sluice.enqueue(WELCOME.with(new Welcome(user.id()))));
    }

    @Transactional
    Mono<Void> signUpAndThen(String email, Mono<Void> rest) {
      return signUp(email).then(rest);
    }

    @Handles("import")
    @Transactional
    Mono<Void> importFailingOnce(RunningJob<String> job) {
      return importUser(job).then(job.attempt() == 1 ? FAIL : Mono.empty());
    }

    @Transactional
    Mono<Void> importUser(RunningJob<String> job) {
      return users.save(new User(null, job.args())).then(job.completeInTransaction());
    }

    @Handles("late-failure")
    Mono<Void> failLate(RunningJob<Void> job) {
      return transaction.transactional(job.completeInTransaction()).then(FAIL);
    }

    @Handles("save")
    Mono<User> save() {
      return users.save(new User(null, "c@example.com"));
    }
  }

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  @EnableR2dbcRepositories(considerNestedRepositories = true)
  @Import(Accounts.class)
  static class Shop {}
}
