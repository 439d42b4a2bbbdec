package dev.sluice.benchmarks.contender;

import dev.dbos.transact.DBOS;
import dev.dbos.transact.config.DBOSConfig;
import dev.dbos.transact.workflow.Workflow;
import dev.sluice.benchmarks.contender.Messages.Call;
import dev.sluice.benchmarks.contender.Messages.Fill;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.benchmarks.contender.Messages.Work;

/** DBOS Transact at its fastest: a caller runs its workflow itself, and no queue is involved. */
public final class DbosSystem extends JdbcSystem {
  /** DBOS makes a proxy of this, so it and its class are public. */
  public interface Fulfilment {
    /** Runs three steps, and returns once the workflow's success is committed. */
    void fulfil(int number);
  }

  /** Each step takes the result of the one before. */
  public final class Steps implements Fulfilment {
    @Override
    @Workflow
    public void fulfil(int number) {
      int charged = dbos.runStep(() -> number + 1, "charge");
      int shipped = dbos.runStep(() -> charged + 1, "ship");
      int mailed = dbos.runStep(() -> shipped + 1, "mail");
      ledger.ran(mailed - 3);
    }
  }

  private final DBOS dbos;
  private final Fulfilment workflows;

  DbosSystem(Open open, Ledger ledger) {
    super(open, ledger, 32);
    dbos =
        new DBOS(
            DBOSConfig.defaults("benchmarks")
                .withDataSource(pool)
                .withDatabaseSchema(open.schema()));
    workflows = dbos.registerProxy(Fulfilment.class, new Steps());
    dbos.launch();
  }

  @Override
  void call(Call call, int number) {
    workflows.fulfil(number);
    ledger.committed(1, Messages.epochMicros());
  }

  @Override
  public void enqueue(Fill fill, int first, int end) {
    throw new UnsupportedOperationException("DBOS Transact takes part only in durable");
  }

  @Override
  public void enqueue(int number) {
    throw new UnsupportedOperationException("DBOS Transact takes part only in durable");
  }

  @Override
  public void start(Work work) {}

  @Override
  public void close() {
    dbos.shutdown();
    super.close();
  }
}
