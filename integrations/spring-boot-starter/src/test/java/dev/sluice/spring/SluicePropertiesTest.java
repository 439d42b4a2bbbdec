package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobTimeoutException;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.InMemoryStore;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class SluicePropertiesTest {
  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(SluiceAutoConfiguration.class));

  @Test
  void everyPropertyIsOnThePageAndNoOther() throws IOException {
    String page = Files.readString(Path.of("../../docs/spring.md"));

    assertThat(
            Pattern.compile("(?m)^\\| `(sluice\\.[a-z.-]+)` \\|")
                .matcher(page)
                .results()
                .map(row -> row.group(1)))
        .containsExactlyInAnyOrderElementsOf(names("sluice", SluiceProperties.class).toList());
  }

  @Test
  void everyPropertyIsDescribedInTheIdeMetadata() {
    JsonNode metadata =
        JsonMapper.shared()
            .readTree(Path.of("target/classes/META-INF/spring-configuration-metadata.json"));

    assertThat(
            metadata
                .get("properties")
                .valueStream()
                .filter(property -> property.has("description"))
                .map(property -> property.get("name").asString()))
        .containsExactlyInAnyOrderElementsOf(names("sluice", SluiceProperties.class).toList());
  }

  @Test
  void enginePropertiesReachTheJob() {
    JobType<Void> slow = JobType.of("slow");
    AtomicReference<URI> link = new AtomicReference<>();
    runner
        .withBean(InMemoryStore.class, InMemoryStore::create)
        .withBean(
            JobHandler.class,
            () ->
                JobHandler.of(
                    slow,
                    job -> Mono.fromRunnable(() -> link.set(job.link("/a"))).then(Mono.never())))
        .withPropertyValues(
            "sluice.default-queue=bulk",
            "sluice.queue-prefix=",
            "sluice.max-attempts=1",
            "sluice.timeout=100ms",
            "sluice.base-url=https://example.com")
        .run(
            context -> {
              Sluice sluice = context.getBean(Sluice.class);
              sluice.enqueue(slow.job()).block();
              Outcome outcome = sluice.worker("bulk").drain().blockLast();

              assertThat(outcome.kind()).isEqualTo(Outcome.Kind.DISCARDED);
              assertThat(outcome.error()).containsInstanceOf(JobTimeoutException.class);
              assertThat(link).hasValue(URI.create("https://example.com/a"));
            });
  }

  @Test
  void successesAndFailuresAreKeptForTheirOwnTimes() {
    InMemoryStore store = InMemoryStore.create();
    JobType<Void> task = JobType.of("task");
    runner
        .withBean(InMemoryStore.class, () -> store)
        .withBean(JobHandler.class, () -> JobHandler.of(task, job -> Mono.empty()))
        .withPropertyValues(
            "sluice.retention=1s", "sluice.failure-retention=1h", "sluice.clean-up-interval=2s")
        .run(
            context -> {
              Sluice sluice = context.getBean(Sluice.class);
              long cancelled = sluice.enqueue(task.job()).block().id();
              sluice.jobs().cancel(JobFilter.ids(cancelled)).block();
              long succeeded = sluice.enqueue(task.job()).block().id();
              sluice.worker("*").run().subscribe();
              sluice.await(succeeded).block();

              store.advance(Duration.ofSeconds(30));

              assertThat(sluice.jobs().list(JobFilter.all()).map(JobInfo::id).toIterable())
                  .containsExactly(cancelled);
            });
  }

  @Test
  void noDatabaseFailsTheStartAndSaysWhatToSet() {
    runner.run(
        context ->
            assertThat(context.getStartupFailure())
                .hasMessageContainingAll("spring.r2dbc.url", "sluice.url"));
  }

  @Test
  void aFailedMigrationFailsTheStartEvenIfABeanSwallowedIt() {
    PostgresStore closed = PostgresStore.connect("postgres://unused@localhost/unused");
    closed.close();

    runner
        .withBean(PostgresStore.class, () -> closed)
        .withBean(EarlyUser.class)
        .run(
            context ->
                assertThat(context.getStartupFailure())
                    .isInstanceOf(StoreException.class)
                    .hasMessage("The store is closed"));
  }

  @Test
  void aBadValueFailsTheStart() {
    Map.of(
            "sluice.pools=mail:lots", "lots",
            "sluice.mode=sometimes", "sometimes",
            "sluice.shutdown-grace=-1s", "must not be negative",
            "sluice.cron-catch-up=-1s", "catch-up",
            "sluice.lease=0s", "lease")
        .forEach(
            (property, message) ->
                runner
                    .withBean(InMemoryStore.class, InMemoryStore::create)
                    .withPropertyValues(property)
                    .run(
                        context ->
                            assertThat(context.getStartupFailure())
                                .as(property)
                                .hasStackTraceContaining(message)));
  }

  private static Stream<String> names(String prefix, Class<?> group) {
    return Stream.of(group.getRecordComponents())
        .flatMap(
            field -> {
              String name = prefix + "." + DataObjectPropertyName.toDashedForm(field.getName());
              return field.getType().isRecord() ? names(name, field.getType()) : Stream.of(name);
            });
  }

  static final class EarlyUser {
    EarlyUser(Sluice sluice) {
      assertThatThrownBy(sluice::workers).isInstanceOf(StoreException.class);
    }
  }
}
