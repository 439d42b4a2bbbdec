package dev.sluice.benchmarks.contender;

import static org.jobrunr.server.BackgroundJobServerConfiguration.usingStandardBackgroundJobServerConfiguration;

import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Kind;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Work;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jobrunr.configuration.JobRunr;
import org.jobrunr.jobs.lambdas.JobRequest;
import org.jobrunr.jobs.lambdas.JobRequestHandler;
import org.jobrunr.scheduling.JobRequestScheduler;
import org.jobrunr.server.JobActivator;
import org.jobrunr.storage.sql.postgres.PostgresStorageProvider;
import org.jobrunr.utils.mapper.jackson3.Jackson3JsonMapper;

/** JobRunr at its best settings. Job requests spare it the bytecode analysis of a lambda. */
public final class JobRunrSystem extends JdbcSystem {
  /** JobRunr reaches this and its handler by reflection, so both are public. */
  public record Numbered(int number) implements JobRequest {
    @Override
    public Class<Handler> getJobRequestHandler() {
      return Handler.class;
    }
  }

  /** A shop's job. The free edition has no queues or priorities to spread them over. */
  public record Shop(Order.Traced traced) implements JobRequest {
    @Override
    public Class<Handler> getJobRequestHandler() {
      return Handler.class;
    }
  }

  /** Notes each run in the ledger. */
  public final class Handler implements JobRequestHandler<JobRequest> {
    @Override
    public void run(JobRequest request) {
      ledger.beginAtFirstRun();
      ledger.ran(
          request instanceof Shop shop
              ? shop.traced().order().check()
              : ((Numbered) request).number());
    }
  }

  private final JobRequestScheduler scheduler;

  JobRunrSystem(Open open, Ledger ledger) {
    super(open, ledger, 40);
    var handler = new Handler();
    scheduler =
        JobRunr.configure()
            .useJsonMapper(new Jackson3JsonMapper())
            .useJobActivator(
                new JobActivator() {
                  @Override
                  public <T> T activateJob(Class<T> type) {
                    return type.cast(handler);
                  }
                })
            .useStorageProvider(new PostgresStorageProvider(pool, open.schema() + "."))
            .useBackgroundJobServer(
                usingStandardBackgroundJobServerConfiguration()
                    .andWorkerCount(128)
                    .andPollIntervalInSeconds(5),
                false)
            .initialize()
            .getJobRequestScheduler();
  }

  @Override
  public void enqueue(Fill fill, int first, int end) {
    IntFunction<JobRequest> job =
        fill.kind() == Kind.SHOP ? n -> new Shop(Order.Traced.numbered(n)) : Numbered::new;
    scheduler.enqueue(IntStream.range(first, end).mapToObj(job));
  }

  @Override
  public void enqueue(int number) {
    scheduler.enqueue(new Numbered(number));
  }

  @Override
  public void start(Work work) {
    JobRunr.getBackgroundJobServer().start();
  }

  @Override
  public void expect(int jobs) {
    watchOutcomes(
        jobs, "select 1 from jobrunr_jobs where state in ('ENQUEUED', 'PROCESSING') limit 1");
  }

  @Override
  public void close() {
    JobRunr.destroy();
    super.close();
  }
}
