package dev.sluice.internal.engine;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.Claim;
import dev.sluice.Crons;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobEvent;
import dev.sluice.JobInfo;
import dev.sluice.Jobs;
import dev.sluice.Monitor;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.durable.JournalWriter;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.manage.Awaiting;
import dev.sluice.internal.manage.Handover;
import dev.sluice.internal.manage.StoredBatches;
import dev.sluice.internal.manage.StoredCrons;
import dev.sluice.internal.manage.StoredJobs;
import dev.sluice.internal.manage.StoredPauses;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.worker.Workers;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Sluice}. It only joins the parts and passes calls on. The test kit reads some of them. */
public final class Engine implements Sluice {
  private final Storage storage;
  private final Config config;
  private final Codec codec;
  private final Events events = new Events();
  private final Enqueuer enqueuer;
  private final Awaiting awaiting;
  private final Jobs jobs;
  private final StoredBatches batches;
  private final Pauses pauses;
  private final Crons crons;
  private final JournalWriter journalWriter;
  private final Workers workers;

  Engine(Storage storage, Config config, Codec codec) {
    this.storage = storage;
    this.config = config;
    this.codec = codec;
    enqueuer = new Enqueuer(storage, config, codec, events, this::performInline);
    Handover handover = new Handover(storage);
    awaiting = new Awaiting(storage, config.pollInterval());
    jobs = new StoredJobs(storage, config, codec, awaiting, handover);
    batches = new StoredBatches(storage, storage.batches(), codec, enqueuer, awaiting, handover);
    pauses = new StoredPauses(storage.pauses(config.queuePrefix()), config, handover);
    crons =
        new StoredCrons(
            storage.crons(), storage.schedules(config.queuePrefix()), config, enqueuer, handover);
    journalWriter = new JournalWriter(storage, enqueuer);
    workers = new Workers(storage, config, codec, events, enqueuer, batches, journalWriter);
  }

  public Storage storage() {
    return storage;
  }

  public Config config() {
    return config;
  }

  public JournalWriter journalWriter() {
    return journalWriter;
  }

  public Codec codec() {
    return codec;
  }

  private Mono<Void> performInline(NewJob job, long id) {
    return workers.performNow(job, id);
  }

  @Override
  public Mono<Void> migrate() {
    return storage.schema().migrate();
  }

  @Override
  public Mono<Boolean> isSchemaCurrent() {
    return storage.schema().isCurrent();
  }

  @Override
  public Mono<EnqueueResult> enqueue(Job<?> job) {
    return enqueuer.enqueue(job);
  }

  @Override
  public Mono<List<EnqueueResult>> enqueueAll(Iterable<? extends Job<?>> jobs) {
    return enqueuer.enqueueAll(jobs);
  }

  @Override
  public Mono<BatchInfo> enqueueBatch(JobBatch batch) {
    return batches.enqueue(batch);
  }

  @Override
  public <T> Mono<T> capture(Mono<T> work) {
    return enqueuer.capture(work);
  }

  @Override
  public Mono<Void> performNow(Job<?> job) {
    return enqueuer.performNow(job);
  }

  @Override
  public Flux<Claim> checkout(String queues) {
    return workers.checkout(queues);
  }

  @Override
  public Worker worker(String pools) {
    return workers.worker(pools);
  }

  @Override
  public List<Worker> workers() {
    return workers.workers();
  }

  @Override
  public Mono<JobInfo> await(long id) {
    return awaiting.job(id).map(job -> job.readWith(codec));
  }

  @Override
  public Flux<JobEvent> events() {
    return events.flux();
  }

  @Override
  public Jobs jobs() {
    return jobs;
  }

  @Override
  public Batches batches() {
    return batches;
  }

  @Override
  public Pauses pauses() {
    return pauses;
  }

  @Override
  public Crons crons() {
    return crons;
  }

  @Override
  public Monitor monitor() {
    return storage.monitor();
  }

  @Override
  public void close() {
    try {
      workers.close();
    } finally {
      awaiting.close();
      events.close();
    }
  }
}
