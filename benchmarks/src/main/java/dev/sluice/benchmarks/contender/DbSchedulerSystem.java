package dev.sluice.benchmarks.contender;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerClient;
import com.github.kagkarlsson.scheduler.serializer.Serializer;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.testbed.Sql;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.support.TransactionTemplate;
import tools.jackson.databind.json.JsonMapper;

/** db-scheduler at its best settings. An empty job's number is its instance id. */
final class DbSchedulerSystem extends JdbcSystem {
  private static final String TABLE =
      """
      create table %1$s.scheduled_tasks (
        task_name text, task_instance text, task_data bytea, priority smallint,
        execution_time timestamptz not null, version bigint not null,
        picked boolean not null, picked_by text, last_heartbeat timestamptz,
        last_success timestamptz, last_failure timestamptz, consecutive_failures int,
        primary key (task_name, task_instance));
      create index on %1$s.scheduled_tasks (execution_time);
      create index on %1$s.scheduled_tasks (last_heartbeat);
      """;

  private static final Serializer JSON =
      new Serializer() {
        @Override
        public byte[] serialize(@Nullable Object data) {
          return data == null ? new byte[0] : JsonMapper.shared().writeValueAsBytes(data);
        }

        @Override
        public <T> @Nullable T deserialize(Class<T> type, byte @Nullable [] data) {
          return data == null || data.length == 0
              ? null
              : JsonMapper.shared().readValue(data, type);
        }
      };

  private final OneTimeTask<Void> task;
  private final List<OneTimeTask<Order.Traced>> shop;
  private final Scheduler scheduler;
  private final SchedulerClient joiningClient;
  private final TransactionTemplate transactions;
  private final JdbcTemplate jdbc;

  DbSchedulerSystem(Open open, Ledger ledger) {
    super(open, ledger, 40);
    Sql.at(open.url()).execute(TABLE.formatted(open.schema()));
    task =
        Tasks.oneTime("plain")
            .execute((instance, context) -> ledger.ran(Integer.parseInt(instance.getId())));
    shop =
        IntStream.range(0, Order.TYPES)
            .mapToObj(
                type ->
                    Tasks.oneTime("shop" + type, Order.Traced.class)
                        .execute(
                            (instance, context) -> ledger.ran(instance.getData().order().check())))
            .toList();
    List<Task<?>> tasks = new ArrayList<>(shop);
    tasks.add(task);
    scheduler =
        Scheduler.create(pool, tasks)
            .threads(100)
            .pollUsingLockAndFetch(2, 6)
            .pollingInterval(Duration.ofMillis(100))
            .enableImmediateExecution()
            .serializer(JSON)
            .build();
    joiningClient =
        SchedulerClient.Builder.create(new TransactionAwareDataSourceProxy(pool), tasks)
            .serializer(JSON)
            .build();
    transactions = new TransactionTemplate(new DataSourceTransactionManager(pool));
    jdbc = new JdbcTemplate(pool);
  }

  @Override
  public void enqueue(Fill fill, int first, int end) {
    IntFunction<TaskInstance<?>> job =
        fill.kind() == Kind.SHOP ? this::shopInstance : this::instance;
    scheduler.scheduleBatch(IntStream.range(first, end).mapToObj(job).toList(), Instant.now());
  }

  @Override
  public void enqueue(int number) {
    scheduler.schedule(instance(number), Instant.now());
  }

  @Override
  void call(Call call, int number) {
    if (call != Call.ROW && call != Call.ROW_AND_JOB) {
      super.call(call, number);
      return;
    }
    transactions.executeWithoutResult(
        status -> {
          jdbc.update("insert into orders (n) values (?)", number);
          if (call == Call.ROW_AND_JOB) {
            joiningClient.scheduleIfNotExists(instance(number), Instant.now());
          }
        });
  }

  @Override
  public void start(Work work) {
    scheduler.start();
  }

  @Override
  public void expect(int jobs) {
    watchOutcomes(jobs, "select 1 from scheduled_tasks limit 1");
  }

  @Override
  public void close() {
    scheduler.stop();
    super.close();
  }

  private TaskInstance<?> shopInstance(int number) {
    return shop.get(number % Order.TYPES)
        .instance(Integer.toString(number), Order.Traced.numbered(number));
  }

  private TaskInstance<Void> instance(int number) {
    return task.instance(Integer.toString(number));
  }
}
