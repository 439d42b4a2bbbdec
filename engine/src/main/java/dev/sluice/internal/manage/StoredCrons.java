package dev.sluice.internal.manage;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.Job;
import dev.sluice.Schedule;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.validation.Checks;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.NoSuchElementException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Crons}: the declared entries and the stored schedules, as one list of names. */
public record StoredCrons(
    CronRecords records, Schedules schedules, Config config, Enqueuer enqueuer, Handover handover)
    implements Crons {
  private static final int PAGE_SIZE = 200;

  /** The database's order, which is by code point. */
  private static final Comparator<String> ORDER =
      Comparator.comparing(name -> name.codePoints().toArray(), Arrays::compare);

  @Override
  public Flux<CronInfo> list() {
    return list("", "");
  }

  @Override
  public Flux<CronInfo> list(String containing, String after) {
    return handover.ofMany(
        () -> {
          String wanted = Text.prose("The text to search for", containing).toLowerCase(Locale.ROOT);
          Flux<CronInfo> declared =
              records
                  .list(config.queuePrefix())
                  .filter(entry -> ORDER.compare(entry.name(), after) > 0)
                  .filter(entry -> entry.name().toLowerCase(Locale.ROOT).contains(wanted));
          Flux<CronInfo> stored =
              schedules
                  .page(containing, Text.prose("The name to list from", after), PAGE_SIZE)
                  .expand(last -> nextPage(containing, last))
                  .concatMap(Flux::fromIterable, 0);
          // Of two with one name, the declared entry is the one that fires.
          Comparator<CronInfo> order =
              Comparator.comparing(CronInfo::name, ORDER)
                  .thenComparing(entry -> entry.storedJob().isPresent());
          return Flux.mergeComparing(1, order, declared, stored)
              .distinctUntilChanged(CronInfo::name);
        });
  }

  private Mono<List<CronInfo>> nextPage(String containing, List<CronInfo> last) {
    return last.size() < PAGE_SIZE
        ? Mono.empty()
        : schedules.page(containing, last.get(PAGE_SIZE - 1).name(), PAGE_SIZE);
  }

  @Override
  public Mono<CronInfo> find(String name) {
    return handover.of(
        () ->
            records
                .list(config.queuePrefix())
                .filter(entry -> entry.name().equals(name))
                .next()
                .switchIfEmpty(schedules.find(checked(name))));
  }

  @Override
  public Mono<Void> put(String name, String schedule, Job<?> job) {
    Objects.requireNonNull(job, "The job is null");
    return handover.of(
        () -> {
          if (!Prefixes.bare(checked(name)).equals(name)) {
            throw new IllegalArgumentException(
                "The name \""
                    + name
                    + "\" starts as an environment's names do; choose another, or set queuePrefix");
          }
          return enqueuer.encode(job).flatMap(encoded -> store(name, schedule, encoded));
        });
  }

  @Override
  public Mono<Void> reschedule(String name, String schedule) {
    return handover.of(() -> store(checked(name), schedule, null));
  }

  private Mono<Void> store(String name, String text, @Nullable NewJob job) {
    Schedule schedule = Schedule.parse(text);
    if (isDeclaredHere(name)) {
      throw declared(name);
    }
    return schedules
        .now()
        .flatMap(now -> schedules.put(name, text, now, first(schedule, now), job))
        .flatMap(
            answer ->
                switch (answer) {
                  case DONE -> Mono.empty();
                  case DECLARED -> Mono.error(declared(name));
                  case UNKNOWN ->
                      Mono.error(
                          new NoSuchElementException(
                              "There is no stored schedule named \"" + name + "\""));
                });
  }

  private static Instant first(Schedule schedule, Instant now) {
    return schedule
        .next(now)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "Schedule \"" + schedule + "\" never fires again; its last tick has passed"));
  }

  @Override
  public Mono<Void> remove(String name) {
    return handover.of(
        () ->
            schedules
                .remove(checked(name))
                .filter(
                    answer ->
                        answer == Schedules.Answer.DECLARED
                            || (answer == Schedules.Answer.UNKNOWN && isDeclaredHere(name)))
                .flatMap(refused -> Mono.error(declared(name))));
  }

  @Override
  public Mono<Void> enable(String name) {
    return turn(name, true);
  }

  @Override
  public Mono<Void> disable(String name) {
    return turn(name, false);
  }

  @Override
  public Mono<Void> runNow(String name) {
    return turn(name, null);
  }

  private Mono<Void> turn(String name, @Nullable Boolean on) {
    return handover.of(
        () ->
            schedules
                .turn(checked(name), on)
                .filter(found -> !found)
                .flatMap(none -> records.turn(Prefixes.stored(config.queuePrefix(), name), on)));
  }

  private boolean isDeclaredHere(String name) {
    return config.crons().stream().anyMatch(entry -> entry.name().equals(name));
  }

  private static IllegalArgumentException declared(String name) {
    return new IllegalArgumentException(
        "Cron entry \""
            + name
            + "\" is declared in code; change it there, or give the stored schedule another name");
  }

  private static String checked(String name) {
    return Checks.name("A cron entry's name", name);
  }
}
