package dev.sluice.benchmarks.chaos;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.Sluice;
import dev.sluice.benchmarks.chaos.Entry.Event;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * Enqueues in every way there is, and tells the ledger what it was told. A number is offered only
 * once, so two jobs with one number are Sluice's doing. Thread-safe; every call blocks.
 */
final class Producer {
  private record Offer(Kind kind, long number) {
    Job<Long> job() {
      if (kind == Kind.ENCRYPTED) {
        return kind.type().with(number).label(Long.toString(number));
      }
      return kind.type().with(number);
    }

    Entry entry(Event event, long id) {
      return Entry.offer(event, kind, number, id);
    }
  }

  private final PostgresStore store;
  private final Sluice sluice;
  private final Ledger ledger;
  private final AtomicLong numbers = new AtomicLong();
  private final AtomicLong accepted = new AtomicLong();

  Producer(PostgresStore store, Sluice sluice, Ledger ledger) {
    this.store = store;
    this.sluice = sluice;
    this.ledger = ledger;
  }

  /** How many jobs of parcels have been accepted. */
  long accepted() {
    return accepted.get();
  }

  /** Offers a thousand jobs and five that roll back. Returns false at the first failure. */
  boolean parcel() {
    List<Offer> durable = offers(Kind.DURABLE, 10);
    durable.forEach(this::offerByKey);
    boolean all = bulk() && singly() && batch() && ordered() && rolledBack() && committed();
    durable.forEach(this::signal);
    return all;
  }

  /** Offers one job that goes ahead of the backlog. */
  Entry urgent(Kind kind, String queue) {
    Offer offer = new Offer(kind, numbers.incrementAndGet());
    Mono<EnqueueResult> call = sluice.enqueue(offer.job().queue(queue).priority(-1));
    Entry entry = answer(List.of(offer), call.map(result -> List.of(result.id()))).get(0);
    ledger.append(entry);
    return entry;
  }

  /** Its key makes it safe to repeat. Half go ahead of the backlog, and wait for their signal. */
  private void offerByKey(Offer offer) {
    Job<Long> job = offer.job().key("n" + offer.number()).priority((int) -(offer.number() % 2));
    long id =
        untilAnswered(
            sluice
                .enqueue(job)
                .map(
                    result ->
                        result.accepted()
                            ? result.id()
                            : result.refusal().orElseThrow().blockingJobId().orElseThrow()));
    ledger.append(offer.entry(Event.ACCEPTED, id));
    accepted.incrementAndGet();
  }

  private void signal(Offer offer) {
    Mono<Long> send =
        sluice.jobs().signal(JobFilter.all().key("n" + offer.number()), "go", offer.number());
    untilAnswered(offer.number() % 3 == 0 ? store.inTransaction(connection -> send) : send);
    ledger.append(offer.entry(Event.SIGNALLED, 0));
  }

  private static long untilAnswered(Mono<Long> call) {
    return call.retryWhen(Retry.fixedDelay(300, Duration.ofMillis(200)))
        .blockOptional()
        .orElseThrow();
  }

  private boolean bulk() {
    List<Offer> offers = new ArrayList<>(offers(Kind.PLAIN, 870));
    offers.addAll(offers(Kind.EFFECT, 10));
    offers.addAll(offers(Kind.CHUNKED, 10));
    offers.addAll(offers(Kind.FAILS_ONCE, 10));
    offers.addAll(offers(Kind.LIMITED, 10));
    offers.addAll(offers(Kind.ENCRYPTED, 5));
    return offer(offers, all(offers));
  }

  private boolean singly() {
    List<Offer> offers = offers(Kind.PLAIN, 10);
    return offer(
        offers,
        Flux.fromIterable(offers)
            .flatMapSequential(offer -> sluice.enqueue(offer.job()))
            .map(EnqueueResult::id)
            .collectList());
  }

  private boolean batch() {
    List<Offer> members = offers(Kind.PLAIN, 50);
    List<Offer> callbacks = offers(Kind.CALLBACK, 2);
    long member = members.get(0).number();
    callbacks.forEach(callback -> ledger.append(callback.entry(Event.CALLBACK_OFFERED, member)));
    JobBatch batch =
        JobBatch.of(members.stream().map(Offer::job).toList())
            .onFinish(callbacks.get(0).job())
            .onSuccess(callbacks.get(1).job());
    return offer(
        members, sluice.enqueueBatch(batch).thenReturn(Collections.nCopies(members.size(), 0L)));
  }

  /** One thread at a time, so that the numbers rise in the order of the commits. */
  private synchronized boolean ordered() {
    List<Offer> offers = offers(Kind.ORDERED, 10);
    return offer(offers, store.inTransaction(connection -> all(offers)));
  }

  private boolean rolledBack() {
    List<Offer> offers = offers(Kind.PLAIN, 5);
    ledger.append(offers.stream().map(offer -> offer.entry(Event.ROLLED_BACK, 0)).toList());
    RuntimeException undo = new IllegalStateException("Planned");
    return store
        .inTransaction(connection -> all(offers).then(Mono.<Boolean>error(undo)))
        .onErrorResume(error -> Mono.just(undo.equals(error)))
        .blockOptional()
        .orElseThrow();
  }

  private boolean committed() {
    List<Offer> offers = offers(Kind.PLAIN, 5);
    return offer(offers, store.inTransaction(connection -> all(offers)));
  }

  private Mono<List<Long>> all(List<Offer> offers) {
    return sluice
        .enqueueAll(offers.stream().map(Offer::job).toList())
        .map(results -> results.stream().map(EnqueueResult::id).toList());
  }

  private boolean offer(List<Offer> offers, Mono<List<Long>> call) {
    List<Entry> entries = answer(offers, call);
    ledger.append(entries);
    boolean emitted = entries.get(0).event() == Event.ACCEPTED;
    accepted.addAndGet(emitted ? entries.size() : 0);
    return emitted;
  }

  private static List<Entry> answer(List<Offer> offers, Mono<List<Long>> call) {
    List<Long> ids = call.onErrorComplete().block();
    return IntStream.range(0, offers.size())
        .mapToObj(
            i ->
                ids == null
                    ? offers.get(i).entry(Event.UNSURE, 0)
                    : offers.get(i).entry(Event.ACCEPTED, ids.get(i)))
        .toList();
  }

  private List<Offer> offers(Kind kind, int count) {
    long first = numbers.getAndAdd(count) + 1;
    return IntStream.range(0, count).mapToObj(i -> new Offer(kind, first + i)).toList();
  }
}
