package dev.sluice.console;

import static dev.sluice.console.Browser.eventually;
import static dev.sluice.console.Stage.FAIL;
import static dev.sluice.console.Stage.GREET;
import static dev.sluice.console.Stage.HOLD;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.CronEntry;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Pauses;
import dev.sluice.Schedule;
import dev.sluice.testbed.FaultProxy;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.Keys;
import reactor.core.publisher.Mono;

/** The pages in Chromium, on PostgreSQL, under a base path. */
@Tag("slow")
class BrowserTest {
  private static final String MARKUP = "<i id=\"x\">'&amp{{t}}</i>";
  private static final List<String> SECTIONS =
      List.of("/", "/jobs", "/queues", "/batches", "/cron", "/limits", "/types", "/processes");

  private static Browser browser;

  private final String schema = TestDatabase.newSchema();
  private final Stage stage =
      Stage.onPostgres(
          schema,
          builder ->
              builder
                  .lease(Duration.ofSeconds(6))
                  .handle(
                      JobType.of(MARKUP, String.class),
                      job -> Mono.fromRunnable(() -> job.result(MARKUP)))
                  .cron(
                      CronEntry.of(MARKUP, Schedule.parse("0 0 29 2 *"), tick -> GREET.with("cron"))
                          .description(MARKUP)));
  private final String root = stage.serve(builder -> builder.basePath("/ops")).address() + "/ops";

  @BeforeAll
  static void launch() {
    browser = new Browser();
  }

  @AfterAll
  static void quit() {
    if (browser != null) {
      browser.close();
    }
  }

  @AfterEach
  void close() {
    try (stage) {
      browser.reset();
    }
  }

  @Test
  void everyPageOfAnEmptyDatabaseSaysSo() {
    for (String section : SECTIONS) {
      open(section);
      assertThat(browser.texts(".empty")).as(section).isNotEmpty();
    }
    open("/");
    assertThat(browser.texts(".tile strong")).hasSize(8).containsOnly("0");
    assertThat(browser.text(".alerts")).isEqualTo("No process is working on jobs");
  }

  @Test
  void aJobWithANineteenDigitIdTakesEachAction() {
    TestDatabase.sql()
        .execute("alter sequence " + schema + ".job_id restart with 9223372036854775001");
    long id = stage.discarded("the shop");
    open("/jobs");
    browser.follow("#job-9223372036854775001 a.name");
    assertThat(browser.text("#attempt-1 pre"))
        .contains("IllegalStateException: Cannot reach the shop", "at dev.sluice.console.Stage");

    assertThat(browser.press(action("retry"))).isEqualTo("Retried 1 job.");
    assertThat(browser.text("#why")).contains("No live process works on the queue “failing”");
    assertThat(browser.url()).isEqualTo(root + "/jobs/" + id);

    browser.click(action("reschedule"));
    browser.run("arguments[0].value = '2999-01-01T09:00'", browser.find("#question-time"));
    browser.press("#question-yes");
    assertThat(stage.sluice.jobs().find(id).block().runAt()).isEqualTo("2999-01-01T00:00:00Z");
    assertThat(browser.text("#due")).contains("2999", "9:00:00");

    browser.press(action("run-now"));
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
    browser.press(action("pause"));
    assertThat(stage.state(id)).isEqualTo(JobState.PAUSED);
    browser.press(action("resume"));
    browser.confirm(action("cancel"));
    assertThat(stage.state(id)).isEqualTo(JobState.CANCELLED);
    browser.press(action("retry"));
    browser.confirm(action("discard"));
    assertThat(browser.text("h1 .state")).isEqualTo("Discarded");

    browser.click(action("delete"));
    assertThat(browser.text("#question-subject")).contains("9223372036854775001");
    browser.click("#question-no");
    assertThat(stage.state(id)).isEqualTo(JobState.DISCARDED);
    assertThat(browser.confirm(action("delete"))).isEqualTo("Deleted 1 job.");
    assertThat(stage.state(id)).isNull();
  }

  @Test
  void anActionAppliesToTheSelectionOrToAllThatMatchAndToNoOthers() {
    long bystander = stage.enqueue(GREET.with("other"));
    List<EnqueueResult> mail =
        stage.sluice.enqueueAll(Collections.nCopies(30, GREET.with("you").queue("mail"))).block();
    open("/jobs");
    browser.leave(() -> browser.find("[name=queue]").sendKeys("mail", Keys.ENTER));
    assertThat(browser.url()).isEqualTo(root + "/jobs?queue=mail");
    assertThat(browser.find("#bulk " + action("pause")).isEnabled()).isFalse();

    browser.follow("[rel=next]");
    assertThat(browser.texts("#job-table tbody tr")).hasSize(5);
    browser.click("#pick-page");
    browser.click("#job-" + mail.get(0).id() + " input");
    assertThat(browser.text("#picked")).isEqualTo("4 selected");
    assertThat(browser.confirm("#bulk " + action("cancel"))).isEqualTo("Cancelled 4 jobs.");
    assertThat(stage.state(mail.get(0).id())).isEqualTo(JobState.READY);
    assertThat(browser.press("#job-" + mail.get(1).id() + " " + action("retry")))
        .isEqualTo("Retried 1 job.");

    browser.click("#pick-all");
    assertThat(browser.confirm("#bulk " + action("pause"))).isEqualTo("Paused 27 jobs.");
    browser.click("#pick-all");
    assertThat(browser.confirm("#bulk " + action("delete"))).isEqualTo("Deleted 30 jobs.");
    assertThat(stage.state(bystander)).isEqualTo(JobState.READY);
  }

  @Test
  void queuesPausesAndFusesAreManagedFromTheirPage() {
    long id = stage.enqueue(GREET.with("you").label("eu"));
    open("/queues");
    browser.press("#queue-table " + action("add-pause"));
    open("/jobs/" + id);
    assertThat(browser.text("#why")).contains("Its queue “default” is paused.");
    browser.press("#why " + action("end-pause"));
    assertThat(stage.state(id)).isEqualTo(JobState.READY);

    open("/queues");
    browser.choose("#add-pause", "label");
    browser.find("#add-pause [name=name]").sendKeys("eu");
    browser.press("#add-pause button");
    assertThat(stage.state(id)).isEqualTo(JobState.PAUSED);
    browser.press("#pause-list button");
    assertThat(stage.state(id)).isEqualTo(JobState.READY);

    browser.find("#set-fuse [name=name]").sendKeys("greet");
    browser.find("#set-fuse [name=reason]").sendKeys("Bad deploy");
    browser.confirm("#set-fuse button");
    assertThat(stage.sluice.pauses().fuses().single().block().reason()).isEqualTo("Bad deploy");
    browser.press("#fuse-list button");
    assertThat(stage.sluice.pauses().fuses().count().block()).isZero();

    assertThat(browser.confirm(action("clear-queue"))).isEqualTo("Deleted 1 job.");
  }

  @Test
  void aCronEntryIsDisabledEnabledAndRun() {
    stage.work("*");
    eventually().until(() -> stage.sluice.crons().list().hasElements().block());
    open("/cron");
    browser.press(action("disable-cron"));
    assertThat(browser.text("td .state")).isEqualTo("Disabled");
    browser.press(action("enable-cron"));
    assertThat(browser.text("td .state")).isEqualTo("Enabled");
    browser.press(action("run-cron"));
    eventually()
        .until(() -> stage.sluice.jobs().count(JobFilter.all().containing("cron")).block() == 1);
  }

  @Test
  void aWorkflowIsDrawnInOrderAndItsBatchTakesEachAction() {
    JobBatch workflow =
        JobBatch.empty()
            .step("publish", GREET.with("c"), "left", "right")
            .step("left", FAIL.with("a"), "fetch")
            .step("right", GREET.with("b"), "fetch")
            .step("fetch", GREET.with("start"));
    stage.sluice.enqueueBatch(workflow).block();
    stage.drain("*");
    open("/batches");
    browser.follow("td a.name");

    assertThat(browser.texts(".graph .edge")).hasSize(4);
    assertThat(
            browser.run(
                "return [...document.querySelectorAll('.graph a')].sort((a, b) => a.getBoundingClientRect().x - b.getBoundingClientRect().x).map(a => a.firstElementChild.textContent).join()"))
        .isEqualTo("fetch: Succeeded,left: Discarded,right: Succeeded,publish: Cancelled");
    browser.press(action("retry-batch"));
    browser.press(action("pause-batch"));
    assertThat(browser.text("h1 .state")).isEqualTo("Paused");
    browser.press(action("resume-batch"));
    browser.confirm(action("cancel-batch"));
    assertThat(browser.text("h1 .state")).isEqualTo("Cancelled");
  }

  @Test
  void markupInAnyFieldStaysTextAndEveryPageFitsAPhone() {
    Job<String> marked = JobType.of(MARKUP, String.class).with(MARKUP).queue(MARKUP).label(MARKUP);
    long failed = stage.discarded(MARKUP);
    long done = stage.enqueue(marked);
    long holder = stage.enqueue(HOLD.with(MARKUP));
    long waiter = stage.enqueue(HOLD.with(MARKUP));
    JobBatch workflow =
        JobBatch.empty()
            .description(MARKUP)
            .properties(Map.of(MARKUP, MARKUP))
            .step(MARKUP, marked.paused());
    long batch = stage.sluice.enqueueBatch(workflow).block().id();
    stage.work("default;" + MARKUP);
    eventually().until(() -> stage.state(waiter) == JobState.BLOCKED);
    eventually()
        .until(
            () ->
                stage
                    .sluice
                    .monitor()
                    .activityByType(Duration.ofHours(1))
                    .block()
                    .containsKey(MARKUP));
    stage
        .sluice
        .pauses()
        .pause(Pauses.Scope.LABEL, MARKUP)
        .then(stage.sluice.pauses().setFuse(MARKUP, MARKUP))
        .block();

    List<String> paths = new ArrayList<>(SECTIONS);
    paths.addAll(
        List.of(
            "/jobs/" + failed,
            "/jobs/" + done,
            "/jobs/" + waiter,
            "/batches/" + batch,
            "/jobs?state=%3Ci+id=%22x%22%3E"));
    browser.resize(400, 800);
    for (String path : paths) {
      open(path);
      assertThat(browser.texts("main").get(0)).as(path).contains("<i id=");
      assertThat(browser.texts("#x")).as(path).isEmpty();
      assertThat(browser.run("return document.documentElement.scrollWidth <= innerWidth"))
          .as(path)
          .isEqualTo(true);
    }
    browser.resize(1_400, 1_000);

    open("/jobs/" + done);
    browser.follow("#facts a.tag");
    assertThat(browser.find("[name=label]").getDomProperty("value")).isEqualTo(MARKUP);
    assertThat(browser.texts("#job-table tbody tr")).hasSize(2);
    open("/limits");
    assertThat(browser.texts(".holders a, .waiters a")).containsExactly("#" + holder, "#" + waiter);
    browser.follow(".holders a");
    assertThat(browser.text("#progress")).contains("3 of 4");
    open("/types");
    assertThat(browser.texts("tbody tr"))
        .anyMatch(row -> row.contains("fail") && row.contains("100%"));
    open("/");
    assertThat(browser.texts(".chart strong")).startsWith("1", "1");
    assertThat(browser.texts(".plot rect")).hasSizeGreaterThanOrEqualTo(2);
  }

  @Test
  void liveUpdatesKeepTheFocusWaitForASelectionAndCanBeTurnedOff() {
    long first = stage.enqueue(GREET.with("first"));
    open("/jobs");
    browser.choose("#refresh", "2");
    browser.find("#job-" + first + " input").sendKeys(Keys.SPACE);
    long second = stage.enqueue(GREET.with("second"));

    eventually().until(() -> "held".equals(browser.find("#pulse").getDomAttribute("data-state")));
    assertThat(browser.texts("#job-" + second)).isEmpty();
    assertThat(browser.text("#picked")).isEqualTo("1 selected");

    browser.focused().sendKeys(Keys.SPACE);
    eventually().until(() -> !browser.texts("#job-" + second).isEmpty());
    assertThat(browser.focused().getDomAttribute("value")).isEqualTo(String.valueOf(first));

    browser.choose("#refresh", "0");
    open("/");
    assertThat(browser.find("#pulse").getDomAttribute("data-state")).isEqualTo("off");
  }

  @Test
  void theThemeAndLanguageAreRememberedAndSlashReachesTheSearch() {
    open("/");
    browser.choose("#theme", "light");
    String light = browser.find("body").getCssValue("background-color");
    browser.choose("#theme", "dark");
    browser.leave(() -> browser.choose("#language", "de"));
    open("/jobs");

    assertThat(browser.find("body").getCssValue("background-color")).isNotEqualTo(light);
    assertThat(browser.text(".empty")).startsWith("Es gibt noch keine Jobs");
    browser.focused().sendKeys("/");
    assertThat(browser.focused().getDomAttribute("id")).isEqualTo("search");
  }

  @Test
  void anOutageIsExplainedAndThePageComesBackByItself() {
    try (FaultProxy proxy = FaultProxy.to(TestDatabase.url());
        Stage remote = Stage.unmigrated(proxy.url(), schema, UnaryOperator.identity())) {
      String address = remote.serve().address();
      browser.open(address);
      browser.choose("#refresh", "2");
      proxy.refuse();
      proxy.cut();
      eventually().until(() -> browser.find("#stale").isDisplayed());
      assertThat(browser.texts(".tile")).hasSize(8);

      browser.open(address + "/jobs");
      assertThat(browser.text("h1")).isEqualTo("The database is not available");
      proxy.heal();
      eventually().until(() -> browser.text("h1").equals("Jobs"));
    }
  }

  @Test
  void aDatabaseWithNoSchemaSaysToMigrate() {
    try (Stage bare =
        Stage.unmigrated(TestDatabase.url(), TestDatabase.newSchema(), UnaryOperator.identity())) {
      browser.open(bare.serve().address());
      assertThat(browser.text("#problem")).contains("migrate");
    }
  }

  private void open(String path) {
    browser.open(root + path);
  }

  private static String action(String name) {
    return "[data-action=" + name + "]";
  }
}
