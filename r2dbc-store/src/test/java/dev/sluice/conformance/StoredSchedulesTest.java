package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.eventually;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import dev.sluice.VetoException;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.Schedules;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

class StoredSchedulesTest extends OnEveryStore {
  private static final String YEARLY = "@yearly";

  private Crons crons;

  @BeforeEach
  void findTheCrons() {
    crons = client.crons();
  }

  @Test
  void aScheduleIsStoredInItsZoneAndWithItsTransaction() {
    Mono<Void> put = crons.put("a", "30 9 * * * Asia/Tokyo", plain().queue("mail").priority(3));
    new OpenTransaction<>(subject, put).rollBack();
    assertThat(all(crons.list())).isEmpty();

    new OpenTransaction<>(subject, put.then(crons.disable("a")).then(crons.enable("a"))).commit();
    start("idle", builder -> {});

    eventually(() -> assertThat(entry("a").nextRun()).isPresent());
    assertThat(entry("a").nextRun().orElseThrow().atZone(ZoneId.of("Asia/Tokyo")).toLocalTime())
        .isEqualTo(LocalTime.of(9, 30));
    assertThat(entry("a").storedJob().stream())
        .extracting(job -> job.type(), job -> job.queue(), job -> job.priority())
        .containsExactly(tuple("plain", "mail", 3));
    new OpenTransaction<>(subject, crons.remove("a")).rollBack();
    assertThat(all(crons.list())).hasSize(1);
    get(crons.remove("a").then(crons.remove("a")));
    assertThat(all(crons.list())).isEmpty();
  }

  @Test
  void badInputIsRefusedAtOnceAndLeavesTheTransactionWhole() {
    declare("nightly");
    Crons ofDeclarer = engine(builder -> builder.cron("own", YEARLY, plain())).crons();

    assertRefused(crons.put("a", "61 * * * *", plain()), "minute");
    assertRefused(crons.put("a", "0 0 0 1 1 * 2001", plain()), "never");
    assertRefused(crons.put("[x]:a", YEARLY, plain()), "queuePrefix");
    assertRefused(crons.put("a", YEARLY, job(PLAIN, "\0")), "U+0000");
    assertRefused(ofDeclarer.put("own", YEARLY, plain()), "declared in code");
    assertRefused(crons.remove("nightly"), "declared in code");
    assertThatThrownBy(() -> get(crons.reschedule("a", YEARLY)))
        .isInstanceOf(NoSuchElementException.class);
    get(
        subject.inTransaction(
            crons
                .put("nightly", YEARLY, plain())
                .onErrorResume(
                    IllegalArgumentException.class, refused -> crons.put("b", YEARLY, plain()))));
    assertThat(all(crons.list().map(CronInfo::name))).containsExactly("b", "nightly");
  }

  @Test
  void puttingItAgainKeepsItsMissedTickAndItsSwitchAndANewTextStartsNow() {
    Instant missed = overdue("same", 1);
    overdue("moved", 1);
    get(crons.put("off", YEARLY, plain()).then(crons.disable("off")));

    get(crons.put("same", "@hourly", job(OTHER, "new")));
    get(crons.reschedule("moved", YEARLY));
    get(crons.put("off", "@daily", plain()));
    List<Instant> ticks = new CopyOnWriteArrayList<>();
    start(
        "*",
        builder ->
            builder
                .cronCatchUp(Duration.ofDays(1))
                .handle(
                    OTHER,
                    job -> Mono.fromRunnable(() -> ticks.add(job.cronTick().orElseThrow()))));

    eventually(() -> assertThat(ticks).startsWith(missed));
    assertThat(cronsOfJobs()).containsOnly("same");
    assertThat(entry("off").enabled()).isFalse();
    assertThat(entry("moved").storedJob().orElseThrow().type()).isEqualTo("plain");
  }

  @Test
  void ofManyWorkersOneEnqueuesEachTickInTheWindow() {
    List<String> names = IntStream.range(0, 30).mapToObj(n -> "s" + n).toList();
    Instant missed = overdue("s0", 5);
    names.subList(1, 30).forEach(name -> overdue(name, 5));

    for (int i = 0; i < 3; i++) {
      start("idle", builder -> builder.cronCatchUp(HOUR.multipliedBy(3)));
    }

    eventually(
        () ->
            assertThat(all(crons.list()))
                .allMatch(entry -> entry.nextRun().orElseThrow().isAfter(Instant.now())));
    List<String> fired = new CopyOnWriteArrayList<>();
    drain(
        "*",
        builder ->
            builder.handle(
                JobType.of("plain"),
                job ->
                    jobs.find(job.id())
                        .doOnNext(info -> fired.add(info.cron() + " " + job.cronTick()))));
    assertThat(fired)
        .doesNotHaveDuplicates()
        .containsAll(
            names.stream()
                .map(
                    name ->
                        Optional.of(name) + " " + Optional.of(missed.plus(HOUR.multipliedBy(4))))
                .toList())
        .noneMatch(tick -> tick.contains(missed.plus(HOUR).toString()));
    assertThat(find(entry("s7").lastJobId().orElseThrow()).cron()).contains("s7");
  }

  @Test
  void aTickThatWasTakenBeforeAChangeOrARemovalEnqueuesNothing() {
    List.of("changed", "removed", "twice").forEach(name -> overdue(name, 1));
    Schedules store = storage.schedules("");
    Schedules.Taken taken = get(store.take(10, HOUR));
    List<Schedules.Tick> ticks =
        taken.due().stream()
            .map(due -> new Schedules.Tick(due, taken.now(), null, false, due.options(), null))
            .toList();
    assertThat(get(store.take(10, HOUR)).due()).isEmpty();

    get(crons.reschedule("changed", YEARLY));
    get(crons.remove("removed").then(crons.put("removed", "@hourly", plain())));
    get(store.fire(ticks).then(store.fire(ticks)));

    assertThat(cronsOfJobs()).containsExactly("twice");
  }

  @Test
  void aWorkerThatDoesNotKnowTheTypeKeepsItsLimitsAndOptions() {
    JobType<Task> unique = type("unique", Limit.unfinished(1)).hideArgs();
    get(crons.put("a", YEARLY, job(unique, "a").label("x").after(HOUR)));
    get(crons.put("z", YEARLY, plain()).then(crons.disable("a")));
    get(crons.runNow("a").then(crons.runNow("a")));
    start("idle", builder -> builder.intercept(before(job -> Mono.just(job.label("hooked")))));

    for (int runs = 1; runs <= 2; runs++) {
      get(crons.runNow("z"));
      int expected = runs;
      eventually(() -> assertThat(ids(JobFilter.all().type("plain"))).hasSize(expected));
    }

    assertThat(all(jobs.list(JobFilter.all().type("unique"))))
        .extracting(JobInfo::state, JobInfo::labels, JobInfo::argsHidden)
        .containsExactly(tuple(JobState.SCHEDULED, List.of("x", "hooked"), true));
    assertThat(entry("a").storedJob().orElseThrow().argsJson()).isEmpty();
  }

  @Test
  void hooksSeeEachTickAndASlowOneDelaysOnlyItsOwn() {
    Sinks.Empty<Void> slow = Sinks.empty();
    for (String name : List.of("vetoed", "changed", "slow", "untouched")) {
      get(crons.put(name, YEARLY, job(PLAIN, name)).then(crons.runNow(name)));
    }
    Interceptor hook =
        before(
            job ->
                switch (((Task) job.args()).key()) {
                  case "vetoed" -> Mono.error(new VetoException("Suspended"));
                  case "changed" -> Mono.just(job(OTHER, "instead"));
                  case "slow" -> slow.asMono().thenReturn(job);
                  default -> Mono.empty();
                });

    start("idle", builder -> builder.handle(PLAIN.intercept(hook), job -> Mono.empty()));

    eventually(() -> assertThat(cronsOfJobs()).containsExactlyInAnyOrder("changed", "untouched"));
    assertThat(find(entry("changed").lastJobId().orElseThrow()).type()).isEqualTo("other");
    slow.tryEmitEmpty().orThrow();
    eventually(() -> assertThat(cronsOfJobs()).hasSize(3).contains("slow"));
  }

  @Test
  void aTickTakesItsPlaceInItsKeysOrderUnlessAHookReplacesItsJob() {
    JobType<Task> ordered = JobType.of("ordered", Task.class).orderedBy(task -> "one key");
    enqueue(job(ordered, "head").paused());
    get(crons.put("kept", YEARLY, job(ordered, "kept")).then(crons.runNow("kept")));
    get(crons.put("replaced", YEARLY, job(ordered, "replaced")).then(crons.runNow("replaced")));
    Interceptor hook =
        before(job -> Mono.just(job.args().toString().contains("replaced") ? plain() : job));

    start("idle", builder -> builder.intercept(hook));

    eventually(() -> assertThat(cronsOfJobs()).hasSize(2));
    awaitState(JobState.READY, entry("replaced").lastJobId().orElseThrow());
    awaitState(JobState.BLOCKED, entry("kept").lastJobId().orElseThrow());
  }

  @Test
  void anOpenTransactionHoldsUpOnlyWhatItTouches() {
    JobType<Task> unique = type("unique", Limit.unfinished(1));
    for (String name : List.of("a", "locked", "z")) {
      get(crons.put(name, YEARLY, plain()).then(crons.runNow(name)));
    }
    get(crons.put("contested", YEARLY, job(unique, "a")).then(crons.runNow("contested")));
    OpenTransaction<?> open =
        new OpenTransaction<>(
            subject, crons.reschedule("locked", "@daily").then(client.enqueue(job(unique, "a"))));

    start("idle", builder -> {});

    eventually(() -> assertThat(cronsOfJobs()).contains("a", "z"));
    open.commit();
    eventually(() -> assertThat(cronsOfJobs()).containsExactlyInAnyOrder("a", "locked", "z"));
  }

  @Test
  void aDeclaredEntryOutranksAStoredOneOfItsName() {
    get(crons.put("report", YEARLY, plain()).then(crons.runNow("report")));
    get(crons.put("z", YEARLY, plain()).then(crons.runNow("z")));
    declare("report");

    start("idle", builder -> {});

    eventually(() -> assertThat(cronsOfJobs()).containsExactly("z"));
    assertThat(all(crons.list("report", ""))).singleElement().isEqualTo(entry("report"));
    assertThat(entry("report").storedJob()).isEmpty();
  }

  @Test
  void theListIsPagedAndSearchedAcrossBothKinds() {
    List<String> names = IntStream.range(100, 310).mapToObj(n -> "Tenant-" + n).toList();
    get(
        subject.inTransaction(
            Flux.fromIterable(names).concatMap(name -> crons.put(name, YEARLY, plain())).then()));
    declare("Tenant-200%");

    assertThat(all(crons.list().map(CronInfo::name))).hasSize(211).isSorted().containsAll(names);
    assertThat(all(crons.list("tENANT-20", "Tenant-199").map(CronInfo::name).take(3)))
        .containsExactly("Tenant-200", "Tenant-200%", "Tenant-201");
    assertThat(all(crons.list("%", ""))).hasSize(1);
    assertThat(all(crons.list("", "Tenant-308"))).hasSize(1);
  }

  @Test
  void eachEnvironmentHasItsOwn() {
    Sluice staging = engine(builder -> builder.queuePrefix("staging-"));
    get(staging.crons().put("a", YEARLY, plain()).then(staging.crons().runNow("a")));
    get(crons.put("a", "@daily", plain()).then(crons.runNow("a")));

    start("idle", builder -> builder.queuePrefix("staging-"));

    eventually(
        () ->
            assertThat(all(jobs.list(JobFilter.all())))
                .extracting(JobInfo::queue, JobInfo::cron)
                .containsExactly(tuple("staging-default", Optional.of("a"))));
    assertThat(all(staging.crons().list().map(CronInfo::schedule))).containsExactly(YEARLY);
    assertThat(all(crons.list().map(CronInfo::name))).containsExactly("[staging-]:a", "a");
    get(crons.remove("[staging-]:a"));
    assertThat(all(staging.crons().list())).isEmpty();
  }

  /** Stores an hourly schedule that has missed this many ticks, and returns the first of them. */
  private Instant overdue(String name, int ticks) {
    Instant first =
        Instant.ofEpochSecond(Instant.now().getEpochSecond() / 3600 * 3600)
            .minus(HOUR.multipliedBy(ticks - 1));
    Schedules store = storage.schedules("");
    get(
        store.put(
            name,
            "@hourly",
            first.minus(HOUR),
            first,
            Owner.newJob("default", 0, StartLimits.NONE)));
    return first;
  }

  private void declare(String name) {
    get(storage.crons().declare(List.of(new CronRecords.Declaration(name, YEARLY, "", true))));
  }

  private CronInfo entry(String name) {
    return get(crons.find(name));
  }

  private List<String> cronsOfJobs() {
    return all(jobs.list(JobFilter.all()).mapNotNull(job -> job.cron().orElse(null)));
  }

  private static void assertRefused(Mono<Void> change, String why) {
    assertThatIllegalArgumentException().isThrownBy(() -> get(change)).withMessageContaining(why);
  }

  private static Interceptor before(Function<Job<?>, Mono<Job<?>>> hook) {
    return new Interceptor() {
      @Override
      public Mono<Job<?>> beforeEnqueue(Job<?> job) {
        return hook.apply(job);
      }
    };
  }
}
