package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import dev.sluice.BlockingJob;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.test.RecordedJob;
import dev.sluice.test.TestJobs;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.aop.target.SingletonTargetSource;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.support.StaticListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** An application that has only a DataSource, with the test kit on PostgreSQL. */
@SpringBootTest(classes = JdbcApplicationTest.Shop.class)
@AutoConfigureTestJobs
@ExtendWith(OutputCaptureExtension.class)
@Tag("slow")
class JdbcApplicationTest {
  private static final String SCHEMA = TestDatabase.newSchema();
  private static final JobType<Long> WELCOME = JobType.of("welcome", Long.class).queue("later");
  private static final String WARNING = "Sluice cannot join this transaction";

  @Autowired Sluice sluice;
  @Autowired BlockingSluice blocking;
  @Autowired TestJobs jobs;
  @Autowired Accounts accounts;
  @Autowired DataSource pool;
  @Autowired PlatformTransactionManager manager;

  @DynamicPropertySource
  static void database(DynamicPropertyRegistry properties) {
    properties.add("sluice.schema", () -> SCHEMA);
  }

  @BeforeEach
  void empty() {
    TestDatabase.sql()
        .execute(
            "drop table if exists %1$s.users; create table %1$s.users (id bigserial, email text)"
                .formatted(SCHEMA));
  }

  @Test
  void aUserAndItsJobCommitOrRollBackTogether(CapturedOutput log) {
    accounts.signUp("a@example.com");
    rolledBack(manager, () -> accounts.signUp("b@example.com"));

    assertThat(users()).isEqualTo(1);
    assertThat(welcomed()).containsExactly(1L);
    assertThat(log).doesNotContain(WARNING);
  }

  @Test
  void everyWayOfSubscribingOnTheThreadJoins() {
    rolledBack(
        manager,
        () -> {
          welcome(1).block();
          welcome(2).subscribe();
          welcome(3).toFuture().join();
          blocking.enqueueAll(List.of(WELCOME.with(4L), WELCOME.with(5L)));
          blocking.enqueueBatch(JobBatch.of(List.of(WELCOME.with(6L))));
          assertThat(welcomed()).hasSize(6);
        });

    jobs.assertNothingEnqueued();
  }

  @Test
  void aChainThatChangesThreadsStaysInTheTransaction() {
    rolledBack(
        manager,
        () -> {
          Flux.range(1, 20).publishOn(Schedulers.parallel()).flatMap(this::welcome).blockLast();
          sluice.jobs().count(JobFilter.all()).flatMap(this::welcome).block();
          assertThat(welcomed()).hasSize(21);
        });

    jobs.assertNothingEnqueued();
  }

  @ParameterizedTest
  @CsvSource({"REQUIRED, 0", "NESTED, 0", "REQUIRES_NEW, 1", "NOT_SUPPORTED, 1"})
  void anEnqueueFollowsSpringsPropagation(String propagation, int survivors) {
    TransactionTemplate inner = new TransactionTemplate(manager);
    inner.setPropagationBehaviorName("PROPAGATION_" + propagation);

    rolledBack(
        manager,
        () -> {
          welcome(1).block();
          inner.execute(status -> welcome(2).block());
          welcome(3).block();
        });

    jobs.assertEnqueued(WELCOME, survivors);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anEnqueueAfterTheCommitIsKept(boolean enqueuedBefore) {
    TransactionSynchronization afterwards =
        new TransactionSynchronization() {
          @Override
          public void afterCommit() {
            welcome(2).block();
          }

          @Override
          public void afterCompletion(int status) {
            welcome(3).block();
          }
        };

    new TransactionTemplate(manager)
        .executeWithoutResult(
            status -> {
              TransactionSynchronizationManager.registerSynchronization(afterwards);
              if (enqueuedBefore) {
                welcome(1).block();
              }
            });

    assertThat(welcomed()).endsWith(2L, 3L);
  }

  @Test
  void aHandlersWritesAndItsCompletionTakeEffectOnceDespiteARollback() {
    blocking.enqueue(Accounts.IMPORT.with("a@example.com"));

    jobs.runDue();
    jobs.assertFailed(Accounts.IMPORT.with("a@example.com"));
    assertThat(users()).isZero();

    jobs.runFor(Duration.ofHours(1));
    jobs.assertSucceeded(Accounts.IMPORT.with("a@example.com"));
    assertThat(users()).isEqualTo(1);
  }

  @Test
  void aRunEntryAndASignalCommitOrRollBackWithTheirTransactions() {
    long id = blocking.enqueue(Accounts.INVITE.with("a@example.com")).id();
    jobs.runFor(Duration.ofHours(1));
    assertThat(users()).isEqualTo(1);

    rolledBack(manager, () -> blocking.signal(JobFilter.ids(id), "answer", "no"));
    new TransactionTemplate(manager)
        .execute(status -> blocking.signal(JobFilter.ids(id), "answer", "yes"));
    jobs.runFor(Duration.ofDays(2));

    assertThat(
            jobs.assertSucceeded(Accounts.INVITE.with("a@example.com")).info().result(String.class))
        .contains("yes");
    assertThat(users()).isEqualTo(1);
  }

  @Test
  void theKitMovesTimeForDelaysAndThrottles() {
    Job<Void> hourly = Accounts.HOURLY.job();
    blocking.enqueueAll(List.of(hourly, hourly, hourly, hourly.after(Duration.ofDays(1))));

    assertThat(jobs.runFor(Duration.ofMinutes(90))).hasSize(2);
    assertThat(jobs.runFor(Duration.ofHours(20))).hasSize(1);
    jobs.advance(Duration.ofHours(3));
    assertThat(jobs.runDue()).hasSize(1);
  }

  @Test
  void aWorkerDoesNotInheritItsSubscribersTransaction() {
    blocking.enqueue(Accounts.RELAY.job());

    rolledBack(manager, () -> jobs.runDue("default"));

    assertThat(welcomed()).containsExactly(9L);
  }

  @Test
  void blockingOnAReactorThreadIsRefusedBeforeTheWrite() {
    Mono<?> call = Mono.fromSupplier(() -> blocking.enqueue(WELCOME.with(1L)));

    assertThatThrownBy(call.subscribeOn(Schedulers.parallel())::block)
        .hasMessageContaining("Use the Sluice bean");
    jobs.assertNothingEnqueued();
  }

  @Test
  void anotherDatabasesTransactionWarnsOnceAndOnlyOfAWrite(CapturedOutput log) {
    PlatformTransactionManager other =
        new JdbcTransactionManager(new DriverManagerDataSource(TestDatabase.jdbcUrl()));
    DataSource own = new DriverManagerDataSource(TestDatabase.jdbcUrl());
    runner(own)
        .run(
            context -> {
              Sluice beside = context.getBean(Sluice.class);
              rolledBack(other, () -> beside.jobs().count(JobFilter.all()).block());
              assertThat(log).doesNotContain(WARNING);
              rolledBack(
                  other,
                  () -> {
                    new JdbcTemplate(own).execute("select 1");
                    beside.enqueue(WELCOME.with(1L)).block();
                    beside.enqueue(WELCOME.with(2L)).block();
                  });
            });

    assertThat(welcomed()).containsExactly(1L, 2L);
    assertThat(log.getAll()).containsOnlyOnce(WARNING).contains("primary DataSource");
  }

  @Test
  void withAUrlOfItsOwnItWarnsAndItsRemedyWorks(CapturedOutput log) {
    ApplicationContextRunner separate =
        runner(unclosed(pool)).withPropertyValues("sluice.url=" + TestDatabase.url());

    assertThat(survivesARollback(separate)).isTrue();
    assertThat(log).contains(WARNING, "sluice.join-data-source=true");
    assertThat(survivesARollback(separate.withPropertyValues("sluice.join-data-source=true")))
        .isFalse();
  }

  @Test
  void aPoolInsideAProxyIsReachedAndJoined() {
    for (DataSource proxy :
        List.of(
            new TransactionAwareDataSourceProxy(pool),
            new LazyConnectionDataSourceProxy(pool),
            unclosed(pool))) {
      assertThat(survivesARollback(runner(proxy))).isFalse();
    }
  }

  @Test
  void theUrlCarriesThePoolsLoginAndItsTls() {
    try (HikariDataSource settings = new HikariDataSource()) {
      settings.setJdbcUrl("jdbc:postgresql://db.example.com/shop?ApplicationName=shop");
      settings.setUsername("app");
      settings.setPassword("p&w d+");
      settings.addDataSourceProperty("sslmode", "verify-full");
      settings.addDataSourceProperty("cachePrepStmts", "true");
      StaticListableBeanFactory beans = new StaticListableBeanFactory(Map.of("pool", settings));

      assertThat(ApplicationDataSource.find(beans).orElseThrow().url(new StandardEnvironment()))
          .isEqualTo(
              "jdbc:postgresql://db.example.com/shop?sslmode=verify-full&user=app"
                  + "&password=p%26w+d%2B&ApplicationName=shop");
    }
  }

  private boolean survivesARollback(ApplicationContextRunner runner) {
    jobs.clear();
    runner.run(
        context ->
            rolledBack(
                context.getBean(PlatformTransactionManager.class),
                () -> context.getBean(BlockingSluice.class).enqueue(WELCOME.with(1L))));
    return !welcomed().isEmpty();
  }

  private static ApplicationContextRunner runner(DataSource source) {
    return new ApplicationContextRunner()
        .withConfiguration(AutoConfigurations.of(SluiceAutoConfiguration.class))
        .withBean(DataSource.class, () -> source)
        .withBean(PlatformTransactionManager.class, () -> new JdbcTransactionManager(source))
        .withPropertyValues("sluice.schema=" + SCHEMA, "sluice.migrate=false");
  }

  /** Shows none of the pool's settings, and cannot be closed with a context. */
  private static DataSource unclosed(DataSource pool) {
    return ProxyFactory.getProxy(DataSource.class, new SingletonTargetSource(pool));
  }

  private static void rolledBack(PlatformTransactionManager manager, Runnable work) {
    new TransactionTemplate(manager)
        .executeWithoutResult(
            status -> {
              work.run();
              status.setRollbackOnly();
            });
  }

  private Mono<EnqueueResult> welcome(long user) {
    return sluice.enqueue(WELCOME.with(user));
  }

  private List<Long> welcomed() {
    return jobs.enqueued(WELCOME).stream().map(RecordedJob::args).toList();
  }

  private static long users() {
    return TestDatabase.sql().number("select count(*) from " + SCHEMA + ".users");
  }

  record Users(JdbcTemplate sql) {
    long add(String email) {
      return sql.queryForObject(
          "insert into " + SCHEMA + ".users (email) values (?) returning id", Long.class, email);
    }
  }

  static class Accounts {
    static final JobType<String> IMPORT = JobType.of("import", String.class);
    static final JobType<Void> RELAY = JobType.of("relay");
    static final JobType<String> INVITE = JobType.of("invite", String.class);
    static final JobType<Void> HOURLY =
        JobType.of("hourly").limit(Limit.starts(1, Duration.ofHours(1)));

    @Autowired PlatformTransactionManager manager;
    @Autowired BlockingSluice sluice;
    @Autowired Users users;

    @Transactional
    void signUp(String email) {
      sluice.enqueue(WELCOME.with(users.add(email)));
    }

    @Handles("import")
    @Transactional
    void importFailingOnce(BlockingJob<String> job) {
      importUser(job);
      if (job.attempt() == 1) {
        throw new IllegalStateException("roll back");
      }
    }

    @Transactional
    void importUser(BlockingJob<String> job) {
      users.add(job.args());
      job.completeInTransaction();
    }

    @Handles("invite")
    void invite(BlockingJob<String> job) throws Exception {
      TransactionStatus status = manager.getTransaction(null);
      job.run("add", Long.class, () -> users.add(job.args()));
      if (job.attempt() == 1) {
        manager.rollback(status);
        throw new IllegalStateException("rolled back");
      }
      manager.commit(status);
      String answer = job.awaitSignal("answer", String.class, Duration.ofDays(7)).orElseThrow();
      job.sleep("think", Duration.ofDays(1));
      job.result(answer);
    }

    @Handles("hourly")
    void hourly() {}

    @Handles("relay")
    Mono<?> relay(RunningJob<Void> job) {
      return job.enqueue(WELCOME.with(9L));
    }
  }

  @Configuration(proxyBeanMethods = false)
  @EnableTransactionManagement
  @Import(Accounts.class)
  static class Shop {
    /** Without auto-commit, the pool rolls back whatever a transaction leaves behind. */
    @Bean
    HikariDataSource pool() {
      HikariDataSource pool = new HikariDataSource();
      pool.setJdbcUrl(TestDatabase.jdbcUrl());
      pool.setAutoCommit(false);
      pool.setMaximumPoolSize(3);
      return pool;
    }

    @Bean
    JdbcTransactionManager manager(DataSource pool) {
      return new JdbcTransactionManager(pool);
    }

    @Bean
    Users users(DataSource pool) {
      return new Users(new JdbcTemplate(pool));
    }
  }
}
