package dev.sluice.console;

import static dev.sluice.console.Stage.FAIL;
import static dev.sluice.console.Stage.GREET;
import static dev.sluice.console.Stage.SECRET;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.JobType;
import java.math.BigDecimal;
import java.net.URI;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class RoutesTest {
  private final Stage stage = Stage.inMemory();
  private final Visitor visitor = stage.serve();

  @AfterEach
  void close() {
    stage.close();
  }

  @Test
  void theOverviewAddsUpItsQueuesAndTheFinishedJobs() {
    stage.enqueue(Stage.GREET.with("one").queue("left"));
    stage.enqueue(Stage.GREET.with("two").queue("right"));
    stage.discarded("three");

    assertThat(visitor.get("/").body())
        .contains(
            "Ready</span><strong>2<", "Discarded</span><strong>1<", "Running</span><strong>0<");
  }

  @Test
  void theApiGivesAJobWithItsIdAsAStringAndItsNumbersUnrounded() {
    long id =
        stage.enqueue(
            JobType.of("pay", BigDecimal.class)
                .with(new BigDecimal("9007199254740993.10"))
                .label("eu"));
    Visitor.Answer answer = visitor.get("/api/jobs/" + id);

    assertThat(answer.body())
        .contains(
            "\"id\":\"" + id + "\"",
            "\"args\":9007199254740993.10",
            "\"labels\":[\"eu\"]",
            "\"state\":\"ready\"");
    assertThat(answer.json().at("/why/0").asString()).contains("No live process");
    assertThat(visitor.get("/jobs/" + id).body()).contains(">9007199254740993.10</pre>");
  }

  @Test
  void theApiSaysWhetherAChangeHadAnEffect() {
    String job = "/api/jobs/" + stage.discarded("shop");
    long bystander = stage.discarded("other");

    assertThat(visitor.post(job + "/retry", "all=yes").body())
        .contains("\"state\":\"ready\"", "\"changed\":true");
    assertThat(visitor.post(job + "/retry").body()).contains("\"changed\":false");
    assertThat(
            visitor
                .post(job + "/reschedule", "time=2999-01-01T01:00:00%2B01:00")
                .json()
                .get("runAt")
                .asString())
        .isEqualTo("2999-01-01T00:00:00Z");
    assertThat(visitor.post(job + "/delete").body()).contains("\"changed\":true");
    assertThat(visitor.post(job + "/retry").json().get("error").asString())
        .startsWith("There is no job");
    assertThat(stage.state(bystander)).isEqualTo(JobState.DISCARDED);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /jobs/77                       | 404 | There is no job 77
          /jobs/abc                      | 404 | is not an id
          /jobs/9223372036854775808      | 404 | is not an id
          /batches/77                    | 404 | There is no batch 77
          /api/jobs/77                   | 404 | There is no job 77
          /api/jobs/-1                   | 404 | is not an id
          /assets/../messages_en.properties | 404 | nothing at this address
          /jobs?state=lost               | 400 | is not a state
          /jobs?below=x                  | 400 | is not an id
          /jobs?q=a%00b                  | 400 | U+0000
          /?range=1y                     | 400 | Use 1h, 6h, 24h or 7d
          """)
  void aBadAddressIsExplained(String path, int status, String advice) {
    Visitor.Answer answer = visitor.get(path);
    assertThat(answer.status()).isEqualTo(status);
    assertThat(answer.body()).contains(advice);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          delete     |                      | 400 | No job is selected
          delete     | all=yes&state=lost   | 400 | is not a state
          delete     | all=yes&queue=100%   | 400 | broken percent sign
          delete     | id=1&id=x            | 400 | is not an id
          reschedule | all=yes&time=soon    | 400 | is not a time
          add-pause  | scope=world&name=x   | 400 | Use queue, type or label
          set-fuse   | name=greet           | 400 | is missing or blank
          run-cron   | name=nightly         | 404 | nightly
          explode    | all=yes              | 404 | nothing at this address
          """)
  void aBadFormIsExplainedAndChangesNothing(String action, String form, int status, String advice) {
    long id = stage.enqueue(GREET.with("you"));
    Visitor.Answer answer =
        visitor.post("/actions/" + action, "confirmed=yes&" + Objects.toString(form, ""));
    assertThat(answer.status()).isEqualTo(status);
    assertThat(answer.body()).contains(advice);
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void withNoScriptADestructiveActionStillAsksFirst() {
    long id = stage.enqueue(GREET.with("you"));
    assertThat(visitor.post("/actions/delete", "id=" + id).body())
        .contains(
            "cannot be undone",
            "name=\"confirmed\" value=\"yes\"",
            "name=\"id\" value=\"" + id + "\"");
    assertThat(visitor.post("/actions/reschedule", "id=" + id).body()).contains("name=\"time\"");
    assertThat(stage.state(id)).isEqualTo(JobState.READY);
  }

  @Test
  void filtersAndSearchNarrowTheList() {
    long failed = stage.discarded("Warehouse");
    long mail = stage.enqueue(GREET.with("order " + failed).queue("mail").label("a&b; 100%"));
    long plain = stage.enqueue(GREET.with("plain"));

    assertThat(listed("/jobs?state=&queue=&q=")).containsExactly(plain, mail, failed);
    assertThat(listed("/jobs?state=discarded")).containsExactly(failed);
    assertThat(listed("/jobs?queue=mail")).containsExactly(mail);
    assertThat(listed("/jobs?type=greet")).containsExactly(plain, mail);
    assertThat(listed("/jobs?label=a%26b;+100%25")).containsExactly(mail);
    assertThat(listed("/jobs?q=cannot+reach+warehouse")).containsExactly(failed);
    assertThat(listed("/jobs?q=" + failed)).containsExactly(failed, mail);
    assertThat(listed("/jobs?q=%23" + failed)).containsExactly(failed);
    assertThat(listed("/jobs?state=ready&q=%23" + failed)).isEmpty();
  }

  @Test
  void hiddenArgumentsAreNeitherShownNorSearched() {
    long id = stage.enqueue(SECRET.with("hunter2"));
    for (String path : List.of("/jobs", "/jobs/" + id, "/api/jobs/" + id)) {
      assertThat(visitor.get(path).body()).contains("secret").doesNotContain("hunter2");
    }
    assertThat(listed("/jobs?q=hunter2")).isEmpty();
  }

  @Test
  void hugeArgumentsAreCutOnPagesAndWholeInTheApi() {
    String args = "x".repeat(900_000);
    long id = stage.enqueue(GREET.with(args));
    assertThat(visitor.get("/jobs").body().length()).isLessThan(20_000);
    assertThat(visitor.get("/jobs/" + id).body().length()).isLessThan(70_000);
    assertThat(visitor.get("/api/jobs/" + id).json().get("args").asString().equals(args)).isTrue();
  }

  @Test
  void aLongHistoryShowsItsNewestAttemptsAndLinksToTheRest() {
    long id = stage.enqueue(FAIL.with("shop"));
    for (int attempt = 1; attempt <= 27; attempt++) {
      stage.sluice.jobs().retry(JobFilter.ids(id)).block();
      stage.drain("*");
    }
    assertThat(visitor.get("/jobs/" + id).body())
        .containsSubsequence("through&#x3D;2\"", "Attempt 27<", "Attempt 3<")
        .doesNotContain("Attempt 2<");
    assertThat(visitor.get("/jobs/" + id + "?through=2").body())
        .contains("Attempt 2<", "Attempt 1<")
        .doesNotContain("Attempt 3<");
  }

  @Test
  void anApplicationAddsDetailsAndAFaultInThemSparesThePage() {
    long id = stage.discarded("shop");
    Visitor extended =
        stage.serve(
            builder ->
                builder
                    .jobDetails(
                        job ->
                            Mono.just(Detail.link("Logs", "Open", URI.create("/logs/" + job.id()))))
                    .jobDetails(job -> Mono.error(new IllegalStateException("on purpose")))
                    .attemptDetails(
                        (job, attempt) ->
                            Mono.just(Detail.text("Trace", "<" + attempt.attempt() + ">"))));
    assertThat(extended.get("/jobs/" + id).body())
        .contains(
            "href=\"/logs/" + id + "\"", "could not supply", "<dt>Trace</dt><dd>&lt;1&gt;</dd>");
  }

  @Test
  void theLanguageIsTheViewersChoiceThenTheBrowsersThenEnglish() {
    assertThat(visitor.with("Accept-Language", "fr, de-CH;q=0.8, en;q=0.5").get("/").body())
        .contains("lang=\"de\"", "Übersicht");
    assertThat(
            visitor
                .with("Accept-Language", "de")
                .with("Cookie", "a=b; sluice-language=en")
                .get("/")
                .body())
        .contains("lang=\"en\"");
    assertThat(visitor.with("Accept-Language", "-;q=,").get("/").body()).contains("lang=\"en\"");
  }

  private List<Long> listed(String path) {
    Visitor.Answer answer = visitor.get(path);
    assertThat(answer.status()).isEqualTo(200);
    return Pattern.compile("<tr id=\"job-(\\d+)\"")
        .matcher(answer.body())
        .results()
        .map(row -> Long.valueOf(row.group(1)))
        .toList();
  }
}
