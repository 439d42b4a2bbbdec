package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.core.publisher.Sinks;
import reactor.util.context.ContextView;

/**
 * Lets the "around" hooks of many jobs wrap one insert. It starts when every job's chain has either
 * reached it or ended. Chains that come to it again, by a retry, share another.
 */
final class SharedInsert {
  private final List<JobEntry> entries;
  private final Destination destination;
  private final ContextView context;
  private final BitSet undecided = new BitSet();
  private final BitSet ended = new BitSet();
  private final Map<Integer, MonoSink<EnqueueResult>> waiting = new TreeMap<>();
  private final Sinks.Empty<Void> abandoned = Sinks.empty();

  private SharedInsert(List<JobEntry> entries, Destination destination, ContextView context) {
    this.entries = entries;
    this.destination = destination;
    this.context = context;
    undecided.set(0, entries.size());
  }

  /** Emits a result for each entry, vetoed ones too. An error in one chain cancels the others. */
  static Mono<List<EnqueueResult>> insert(
      List<JobEntry> entries, Destination destination, EnqueueHooks hooks) {
    return Mono.deferContextual(
        context -> new SharedInsert(entries, destination, context).run(hooks));
  }

  private Mono<List<EnqueueResult>> run(EnqueueHooks hooks) {
    EnqueueResult[] results = new EnqueueResult[entries.size()];
    List<Mono<?>> chains = new ArrayList<>();
    for (int i = 0; i < results.length; i++) {
      int index = i;
      JobEntry entry = entries.get(i);
      EnqueueResult veto = entry.veto();
      Mono<EnqueueResult> chain =
          veto == null ? hooks.around(entry.job(), proceed(index)) : Mono.just(veto);
      chains.add(
          chain.doOnNext(
              result -> {
                results[index] = result;
                end(index);
              }));
    }
    // A cancel must reach the store, which then keeps the insert from following a rollback.
    return Mono.when(chains)
        .doOnCancel(abandoned::tryEmitEmpty)
        .doOnError(error -> abandoned.tryEmitEmpty())
        .then(Mono.fromSupplier(() -> List.of(results)));
  }

  private Mono<EnqueueResult> proceed(int index) {
    if (entries.size() == 1) {
      // Alone, a job is stored in the context that its hooks give, such as their transaction.
      return Mono.defer(() -> destination.store(entries)).map(results -> results.get(0));
    }
    return Mono.create(
        sink -> {
          if (!arrive(index, sink)) {
            sink.error(new IllegalStateException("An interceptor subscribed to proceed twice"));
            return;
          }
          sink.onCancel(() -> leave(index));
          insertIfGathered();
        });
  }

  private synchronized boolean arrive(int index, MonoSink<EnqueueResult> sink) {
    undecided.clear(index);
    return waiting.putIfAbsent(index, sink) == null;
  }

  private synchronized void leave(int index) {
    if (waiting.remove(index) != null) {
      undecided.set(index, !ended.get(index));
    }
  }

  private void end(int index) {
    synchronized (this) {
      ended.set(index);
      undecided.clear(index);
    }
    insertIfGathered();
  }

  private void insertIfGathered() {
    List<JobEntry> gathered = new ArrayList<>();
    List<MonoSink<EnqueueResult>> sinks = new ArrayList<>();
    synchronized (this) {
      if (!undecided.isEmpty() || waiting.isEmpty()) {
        return;
      }
      waiting.forEach(
          (index, sink) -> {
            gathered.add(entries.get(index));
            sinks.add(sink);
            undecided.set(index, !ended.get(index));
          });
      waiting.clear();
    }
    Mono.defer(() -> destination.store(gathered))
        .takeUntilOther(abandoned.asMono())
        .contextWrite(context)
        .subscribe(
            results -> {
              for (int i = 0; i < sinks.size(); i++) {
                sinks.get(i).success(results.get(i));
              }
            },
            error -> sinks.forEach(sink -> sink.error(error)));
  }
}
