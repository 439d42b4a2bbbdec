package dev.sluice.postgres.internal.store;

import dev.sluice.Monitor;
import dev.sluice.Pauses;
import dev.sluice.internal.store.Actions;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.Schema;
import dev.sluice.internal.store.Signals;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Transactions;
import dev.sluice.internal.store.Upkeep;
import dev.sluice.postgres.internal.db.Database;
import dev.sluice.postgres.internal.db.Threads;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.Executor;
import java.util.function.Function;
import reactor.core.scheduler.Scheduler;

/** The roles of the store's contract, on one database. */
public record PostgresStorage(
    Schema schema,
    Transactions transactions,
    Enqueues enqueues,
    Claims claims,
    Leases leases,
    Upkeep upkeep,
    Signals signals,
    Queries queries,
    Actions actions,
    Journals journals,
    BatchRecords batches,
    CronRecords crons,
    Function<String, Schedules> schedules,
    Function<String, Pauses> pauses,
    Monitor monitor,
    EncryptionRecords encryption,
    InstantSource clock,
    Scheduler timers,
    Executor handlers)
    implements Storage {

  @Override
  public Schedules schedules(String prefix) {
    return schedules.apply(prefix);
  }

  @Override
  public Pauses pauses(String prefix) {
    return pauses.apply(prefix);
  }

  @Override
  public Instant now() {
    return clock.instant();
  }

  public static PostgresStorage on(Database database) {
    PostgresQueries queries = new PostgresQueries(database);
    PostgresClaims claims = new PostgresClaims(database);
    return new PostgresStorage(
        database.migrator(),
        database.transactions(),
        new PostgresEnqueues(database),
        claims,
        new PostgresLeases(database),
        new PostgresUpkeep(database),
        database.signals(),
        queries,
        new PostgresActions(database, queries::ids),
        new PostgresJournals(database),
        new PostgresBatches(database),
        new PostgresCrons(database),
        prefix -> new PostgresSchedules(database, prefix),
        prefix -> new PostgresPauses(database, prefix),
        new PostgresMonitor(database),
        new PostgresEncryption(database),
        claims.clock,
        database.timers(),
        Threads.handlers());
  }
}
