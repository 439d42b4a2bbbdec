package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;

import dev.sluice.Job;
import dev.sluice.JournalEntry;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredEntry;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import reactor.core.publisher.Mono;

/** What a durable handler does to a store, for {@link RandomOperations}. */
final class RandomJournalOperations {
  private static final Duration HOUR = Duration.ofHours(1);

  private RandomJournalOperations() {}

  /** Reads the journal, writes the entry unless it is there, and suspends if that has no answer. */
  static Mono<?> step(Replay side, ClaimedJob job, String name, NewJob child, boolean timesOut) {
    Journals journals = side.storage.journals();
    Journals.Holder holder = new Journals.Holder(side.owner.id, job.id(), job.claim());
    List<StoredEntry> entries = get(journals.open(List.of(holder))).get(0).entries();
    int position =
        1 + entries.stream().mapToInt(it -> Math.max(it.position(), it.turn())).max().orElse(0);
    JournalEntry.Kind kind = JournalEntry.Kind.valueOf(name.toUpperCase(Locale.ROOT));
    if (kind == JournalEntry.Kind.RUN) {
      return journals.record(List.of(new Journals.Run(holder, position, name, "7", 0))).then();
    }
    boolean calls = kind == JournalEntry.Kind.CALL;
    Duration delay = calls ? null : timesOut ? Duration.ZERO : HOUR;
    Journals.Wait wait =
        new Journals.Wait(holder, position, name, kind, null, delay, calls ? child : null);
    List<StoredEntry> begun = get(journals.begin(List.of(wait))).get(0).entries();
    if (begun.isEmpty() || begun.get(0).endedAt().isPresent()) {
      return Mono.just(begun.toString());
    }
    side.running.remove(job);
    Retention own = RandomOperations.type(job.type()).settings().retention().orElse(null);
    Ending snooze =
        new Ending(
            job.id(),
            job.claim(),
            Outcome.Kind.SNOOZED,
            false,
            Duration.ZERO,
            null,
            null,
            null,
            own);
    return side.storage.claims().finish(side.owner.id, List.of(snooze.awaiting(List.of(name))));
  }

  static NewJob encoded(Replay side, Job<?> job) {
    Engine engine = (Engine) side.client;
    Enqueuer enqueuer =
        new Enqueuer(
            side.storage, engine.config(), engine.codec(), new Events(), (it, id) -> Mono.empty());
    return get(enqueuer.prepare(List.of(job))).get(0).encoded();
  }
}
