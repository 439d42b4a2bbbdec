package dev.sluice.benchmarks.contender;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.OneTimeTask;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Work;
import dev.sluice.testbed.Sql;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.IntStream;

/** db-scheduler at its best settings. A job's number is its instance id, so it has no payload. */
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

  private final OneTimeTask<Void> task;
  private final Scheduler scheduler;

  DbSchedulerSystem(Open open, Ledger ledger) {
    super(open, ledger);
    Sql.at(open.url()).execute(TABLE.formatted(open.schema()));
    task =
        Tasks.oneTime("plain")
            .execute((instance, context) -> ledger.ran(Integer.parseInt(instance.getId())));
    scheduler =
        Scheduler.create(pool, task)
            .threads(100)
            .pollUsingLockAndFetch(2, 6)
            .pollingInterval(Duration.ofSeconds(1))
            .enableImmediateExecution()
            .build();
  }

  @Override
  public void enqueue(Fill fill, int first, int end) {
    scheduler.scheduleBatch(
        IntStream.range(first, end).<TaskInstance<?>>mapToObj(this::instance).toList(),
        Instant.now());
  }

  @Override
  public void enqueue(int number) {
    scheduler.schedule(instance(number), Instant.now());
  }

  @Override
  public void start(Work work) {
    scheduler.start();
    watchOutcomes(work.jobs(), "select 1 from scheduled_tasks limit 1");
  }

  @Override
  public void close() {
    scheduler.stop();
    super.close();
  }

  private TaskInstance<Void> instance(int number) {
    return task.instance(Integer.toString(number));
  }
}
