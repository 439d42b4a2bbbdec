package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Sluice;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

class BadInputTest extends OnPostgres {
  record Note(String text) {}

  private static final JobType<Note> NOTE = JobType.of("note", Note.class);

  @ParameterizedTest
  @ValueSource(chars = {'\0', '\ud800'})
  void unstorableTextRefusesItsOwnEnqueueAndLeavesTheTransactionUsable(char bad) {
    PostgresStore store = store();
    Sluice sluice = engine(store, settings -> settings);
    List<Throwable> refusals = new CopyOnWriteArrayList<>();

    get(
        store.inTransaction(
            open ->
                sluice
                    .enqueue(NOTE.with(new Note("a" + bad)))
                    .doOnError(refusals::add)
                    .onErrorComplete()
                    .then(sluice.enqueue(NOTE.with(new Note("fine"))))));

    assertThat(refusals).hasSize(1);
    assertThat(refusals.get(0))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("text");
    assertThat(count("ready")).isOne();
  }

  @Test
  void aHugeUnstorableCyclicErrorIsRecorded() {
    Exception inner = new Exception("nul \0 half \ud800 " + "x".repeat(5_000_000));
    Exception outer = new Exception("outer", inner);
    inner.initCause(outer);
    Sluice sluice =
        engine(settings -> settings.handle(TASK.maxAttempts(1), job -> Mono.error(outer)));
    long id = enqueue(sluice, TASK.with(1));

    all(sluice.worker("*").drain());

    assertThat(state(id)).isEqualTo("discarded");
    assertThat(sql.text(in("select error from s.jobs"))).contains("outer").hasSizeLessThan(200_000);
  }

  @Test
  void oddNamesAreStoredFoundAndSignalledAsText() {
    for (String name :
        List.of("o'x \"y\" % _ \\ -- {a} sluice.job $1 [é]", "NULL", "𝄞".repeat(200))) {
      JobType<Note> type =
          JobType.of(name, Note.class)
              .queue(name)
              .label(name)
              .limit(Limit.running(1).per(Note::text));
      Sluice sluice =
          engine(settings -> settings.pollInterval(NEVER).handle(type, job -> Mono.empty()));
      work(sluice, name);

      JobInfo job = get(sluice.await(enqueue(sluice, type.with(new Note(name)))));

      assertThat(List.of(job.type(), job.queue(), job.labels().get(0), job.args(Note.class).text()))
          .containsOnly(name);
      assertThat(get(sluice.jobs().count(JobFilter.all().type(name).queue(name).label(name))))
          .isOne();
    }
  }

  @Test
  void aSearchTakesItsTextLiterallyAndInAnyCase() {
    Sluice sluice = client();
    long odd = enqueue(sluice, NOTE.with(new Note("Été 100% (a.b)* [x] Привет")));
    enqueue(sluice, NOTE.with(new Note("ete 1000 aXb x")));

    for (String text : List.of("éTÉ", "100%", "(A.B)*", "[x]", "пРИВЕТ", "% (")) {
      assertThat(all(sluice.jobs().list(JobFilter.all().containing(text))))
          .as(text)
          .extracting(JobInfo::id)
          .containsExactly(odd);
    }
  }

  @Test
  void theLargestIdsPrioritiesAndTimesKeepEveryDigit() {
    Sluice sluice = engine(OnPostgres::unpolled);
    sql.execute(in("select setval('s.job_id', 9223372036854775800)"));
    Instant far = Instant.parse("9999-12-30T23:59:59.999999Z");
    Instant early = Instant.parse("0001-01-01T00:00:00.000001Z");
    work(sluice, "*");

    long last = enqueue(sluice, TASK.with(1).priority(Integer.MAX_VALUE).at(early));
    long first = enqueue(sluice, TASK.with(2).priority(Integer.MIN_VALUE));
    long later = enqueue(sluice, TASK.with(3).at(far));

    assertThat(last).isEqualTo(9223372036854775801L);
    assertThat(get(sluice.await(first)).priority()).isEqualTo(Integer.MIN_VALUE);
    assertThat(get(sluice.await(last)).runAt()).isEqualTo(early);
    assertThat(get(sluice.jobs().find(later)).runAt()).isEqualTo(far);
    assertThat(get(sluice.jobs().count(JobFilter.all()))).isEqualTo(3);
  }

  @Test
  void argumentsThatNoLongerFitFailTheirOwnJobAlone() {
    Sluice sluice = engine(OnPostgres::unpolled);
    enqueueBySql(1);
    long stale = sql.number(in("select s.enqueue('task', '{\"was\": \"a record\"}')"));
    enqueueBySql(2);

    all(sluice.worker("*").drain());

    assertThat(count("succeeded")).isEqualTo(2);
    assertThat(sql.text(in("select error from s.jobs where id = ?"), stale)).contains("Integer");
  }
}
