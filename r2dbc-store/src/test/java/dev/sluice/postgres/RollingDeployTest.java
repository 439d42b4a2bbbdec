package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Sluice;
import dev.sluice.postgres.DeployLedger.Entry;
import dev.sluice.postgres.DeployedApp.Parcel;
import dev.sluice.testbed.OldRelease;
import dev.sluice.testbed.TestDatabase;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The real 0.1.0 enqueues and works, in a process of its own, while the schema is migrated under it
 * and then beside a node of today. Nothing is lost, run twice or over its limit, and no enqueue
 * fails.
 */
@Tag("slow")
class RollingDeployTest extends OnPostgres {
  private static final String TODAY = System.getProperty("java.class.path");

  /** All but "long", of which few may exist. */
  private static final Set<String> TYPES =
      Set.of(
          "plain",
          "labelled",
          "limited",
          "throttled",
          "unique",
          "rationed",
          "debounced",
          "fair",
          "batched",
          "callback",
          "step",
          "flaky",
          "committed",
          "effect");

  private static String released;

  private final Queue<Entry> entries = new ConcurrentLinkedQueue<>();

  @TempDir Path logs;
  private App old;
  private App fresh;

  // A new machine first downloads the release's libraries.
  @BeforeAll
  @Timeout(value = 8, unit = TimeUnit.MINUTES)
  static void buildTheRelease() throws IOException {
    released = OldRelease.classPath() + File.pathSeparator + "target/test-classes";
  }

  @BeforeEach
  void runTheOldNodeAlone() throws IOException {
    sql.execute(
        "create schema %1$s_app; create table %1$s_app.effect (name text)".formatted(schema));
    closing(() -> sql.execute("drop schema " + schema + "_app cascade"));
    old = closing(new App("old", released));
    fresh = closing(new App("new", TODAY));
    old.obey("migrate", "work", "produce");
    untilEveryDutyHasTurned(old);

    assertThat(ledger().of("version"))
        .filteredOn(version -> version.node().equals("old"))
        .map(Entry::name)
        .containsExactly("0.1.0");
    assertThat(sql.numbers(in("select version from s.migration"))).containsExactly(1L);
  }

  @Test
  void aNewNodeMigratesUnderAWorkingOldOneAndJoinsIt() throws IOException {
    App late = closing(new App("late", released));
    fresh.obey("migrate");
    Crons crons = client().crons();
    crons.put("stored", "@yearly", JobType.of("unhandled").job()).block();
    untilEveryDutyHasTurned(old);
    assertTheOldWorkerKeepsAnOrderThatItKnowsNothingOf();
    assertTheOldWorkerIsGivenNoEncryptedJob();

    List<String> upgraded = catalog();
    late.obey("migrate", "work");
    eventually(ledger -> assertThat(ledger.typesPassed("old", "late")).isNotEmpty());
    assertThat(catalog()).as("the schema, after an old node has started").isEqualTo(upgraded);
    late.obey("stop working");

    workSideBySideToTheEnd();
    assertThat(crons.list().map(CronInfo::name).toIterable()).containsExactly("stored", "ticking");
  }

  @Test
  void oldCallsThatWaitBehindTheMigrationGoOnWhenItCommits() throws SQLException {
    // Handlers that stand still now write their outcomes as soon as they may go on.
    old.obey("hold");
    String parcel = "{\"name\": \"sql/%s\", \"key\": 0, \"text\": \"\"}";
    for (String type : List.of("plain", "flaky", "effect")) {
      String name = "sql/" + type;
      sql.execute(in("select s.enqueue(?, ?::jsonb, 'shared')"), type, parcel.formatted(type));
      String contents = "[Parcel[name=%s, key=0, text=], [], {}, 0]".formatted(name);
      entries.add(new Entry("sql", "stored", 0, List.of(name, type, "0", "0", contents)));
      eventually(ledger -> assertThat(ledger.names("started", type)).contains(name));
    }

    try (Connection migration = sql.connect();
        Statement statement = migration.createStatement()) {
      migration.setAutoCommit(false);
      statement.execute(store().migrationScript(1));
      // Whichever locks a version needs, this is the one that every call meets.
      statement.execute(in("lock table s.job"));
      old.obey("go");
      sql.execute("select pg_notify(?, ?)", "sluice_" + schema, "r 0 0 0 shared\nc");
      patiently()
          .untilAsserted(
              () ->
                  assertThat(waitingCalls())
                      .contains("insert_alike", "insert_jobs", "save", "complete")
                      .containsAnyOf("claim", "survey")
                      .containsAnyOf("declare_crons", "advance_cron")
                      .containsAnyOf("succeed", "finish"));
      migration.commit();
    }
    long migrated = Instant.now().getEpochSecond();
    eventually(
        ledger ->
            assertThat(ledger.of("tick")).anyMatch(tick -> Long.parseLong(tick.name()) > migrated));
    untilEveryDutyHasTurned(old);

    workSideBySideToTheEnd();
  }

  private void assertTheOldWorkerKeepsAnOrderThatItKnowsNothingOf() {
    JobType<Parcel> ordered = DeployedApp.FLAKY.orderedBy(Parcel::key).queue("for-old");
    List<Parcel> parcels =
        IntStream.range(0, 4).mapToObj(n -> new Parcel("ordered/" + n + "/0", 0, "")).toList();
    for (Parcel parcel : parcels) {
      String contents = "[" + parcel + ", [], {}, 0]";
      entries.add(
          new Entry("sql", "stored", 0, List.of(parcel.name(), "flaky", "0", "0", contents)));
    }
    client().enqueueAll(parcels.stream().map(ordered::with).toList()).block();
    eventually(
        ledger ->
            assertThat(ledger.of("started", "started again").stream().map(Entry::name))
                .filteredOn(name -> name.startsWith("ordered/"))
                .hasSize(2 * parcels.size())
                .isSorted());
  }

  private void assertTheOldWorkerIsGivenNoEncryptedJob() {
    Sluice sluice = engine(settings -> settings.keyring(Keyring.of("k", new byte[32])));
    JobType<Parcel> encrypted = DeployedApp.PLAIN.encrypted().queue("for-old");
    long id = enqueue(sluice, encrypted.with(new Parcel("encrypted/0", 0, "")));
    JobFilter job = JobFilter.ids(id);
    untilState(id, "scheduled");
    get(sluice.jobs().cancel(job).then(sluice.jobs().retry(job)));
    untilState(id, "scheduled");
    assertThat(attempts(id)).isEmpty();
    get(sluice.jobs().erase(job));
  }

  private void workSideBySideToTheEnd() {
    fresh.obey("work", "produce");
    int ticks = ledger().of("tick").size();
    untilEveryDutyHasTurned(fresh);
    eventually(
        ledger -> {
          assertThat(ledger.typesPassed("old", "new")).containsAll(TYPES);
          assertThat(ledger.typesPassed("new", "old")).containsAll(TYPES);
          assertThat(ledger.of("tick")).hasSizeGreaterThan(ticks + 1);
        });
    old.obey("stop producing");
    fresh.obey("stop producing", "end long jobs");
    old.obey("end long jobs");
    String unfinished =
        in("select type || ' ' || state from s.jobs where type <> 'tick' and state <> 'succeeded'");
    eventually(
        ledger -> {
          assertThat(ledger.of("ended"))
              .hasSizeGreaterThanOrEqualTo(ledger.of("stored", "replaceable").size());
          assertThat(sql.texts(unfinished)).isEmpty();
        });
    old.obey("stop working");
    fresh.obey("stop working");

    assertEveryGuaranteeHeld(ledger());
  }

  private void assertEveryGuaranteeHeld(DeployLedger ledger) {
    assertThat(ledger.errors()).isEmpty();
    ledger.assertEachJobRanOnceWithWhatItWasGiven();
    ledger.assertEachReplacedJobRanWithTheLastArguments();
    ledger.assertCheckpointsAndResultsWereRead();
    ledger.assertNoLimitWasExceeded();
    ledger.assertEachTickRanOnce();
    assertThat(sql.texts("select name from " + schema + "_app.effect"))
        .containsExactlyInAnyOrderElementsOf(ledger.names("stored", "effect"));
    assertThat(mostStartsInAWindow()).as("starts(n)").isEqualTo(DeployedApp.MAX_STARTS);
  }

  private long mostStartsInAWindow() {
    return sql.number(
        in(
            """
            select max(starts) from (
              select count(*) over (order by a.started_at
                                    range (? * interval '1 ms' - interval '1 microsecond') preceding) as starts
              from s.attempts a join s.jobs j on j.id = a.job_id where j.type = 'throttled') counted
            """),
        DeployedApp.START_WINDOW.toMillis());
  }

  /** The functions whose callers wait for a table's lock. */
  private List<String> waitingCalls() {
    return sql.texts(
        "select substring(query from ? || '\"\\.(\\w+)\\(') from pg_stat_activity"
            + " where wait_event = 'relation'",
        schema);
  }

  /** Each row that describes the schema, with the transaction that last wrote it. */
  private List<String> catalog() {
    return sql.texts(
        in(
            """
            select proname || ' ' || xmin from pg_proc where pronamespace = ?::regnamespace
            union all
            select r.ev_class || ' ' || r.xmin from pg_rewrite r join pg_class c on c.oid = r.ev_class
            where c.relnamespace = ?::regnamespace
            union all
            select version || ' ' || xmin from s.migration
            order by 1
            """),
        schema,
        schema);
  }

  /** Waits until each of the node's duties has had a turn for each queue from now on. */
  private void untilEveryDutyHasTurned(App app) {
    int since = entries.size();
    eventually(
        ledger -> {
          Map<String, Long> turns =
              ledger.entries().stream()
                  .skip(since)
                  .filter(entry -> entry.node().equals(app.name) && entry.event().equals("round"))
                  .collect(groupingBy(Entry::name, counting()));
          assertThat(turns).hasSize(DeployedApp.DUTIES);
          assertThat(turns.values()).allMatch(count -> count > 3);
        });
  }

  /** Waits for a condition, but fails at the first error that a node reports. */
  private void eventually(Consumer<DeployLedger> condition) {
    patiently()
        .pollInterval(100, TimeUnit.MILLISECONDS)
        .failFast(() -> assertThat(ledger().errors()).isEmpty())
        .untilAsserted(() -> condition.accept(ledger()));
  }

  private DeployLedger ledger() {
    return new DeployLedger(List.copyOf(entries));
  }

  /** A process that runs {@link DeployedApp}, and ends when the tests' does. */
  private final class App implements AutoCloseable {
    private final String name;
    private final Process process;
    private final PrintStream input;

    App(String name, String classPath) throws IOException {
      this.name = name;
      Path log = logs.resolve(name);
      ProcessBuilder command =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-XX:TieredStopAtLevel=1",
                  "-XX:+UseSerialGC",
                  "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
                  "-cp",
                  classPath,
                  DeployedApp.class.getName(),
                  name,
                  schema)
              .redirectError(log.toFile());
      command.environment().put("SLUICE_URL", TestDatabase.url());
      process = command.start();
      input = new PrintStream(process.getOutputStream(), true, UTF_8);
      new Thread(() -> record(log), "ledger-" + name).start();
    }

    /** Sends each command, and waits until it is done. */
    void obey(String... commands) {
      for (String command : commands) {
        input.println(command);
        eventually(
            ledger ->
                assertThat(ledger.of("done"))
                    .anyMatch(done -> done.node().equals(name) && done.name().equals(command)));
      }
    }

    private void record(Path log) {
      String end;
      try (BufferedReader output =
          new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
        for (String line = output.readLine(); line != null; line = output.readLine()) {
          entries.add(Entry.parse(name, line));
        }
        end = Files.readString(log);
      } catch (IOException e) {
        end = e.toString();
      }
      entries.add(new Entry(name, "error", 0, List.of("The process has ended", end)));
    }

    @Override
    public void close() {
      process.destroyForcibly().onExit().join();
    }
  }
}
