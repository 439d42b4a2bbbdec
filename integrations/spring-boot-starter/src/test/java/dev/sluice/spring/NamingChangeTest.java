package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.UndecodableArgsException;
import dev.sluice.test.InMemoryStore;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.jackson.autoconfigure.JacksonAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import reactor.core.publisher.Mono;

class NamingChangeTest {
  record Bill(Long invoiceId) {}

  private static final JobType<Bill> BILL = JobType.of("bill", Bill.class);

  private final InMemoryStore store = InMemoryStore.create();
  private final ApplicationContextRunner application =
      new ApplicationContextRunner()
          .withConfiguration(
              AutoConfigurations.of(JacksonAutoConfiguration.class, SluiceAutoConfiguration.class))
          .withBean(InMemoryStore.class, () -> store)
          .withBean(
              SluiceCustomizer.class, () -> builder -> builder.handle(BILL, job -> Mono.empty()));

  @Test
  void aJobThatWaitedWhileTheNamingChangedFailsRatherThanRunWithANull() {
    application.run(
        before -> before.getBean(Sluice.class).enqueue(BILL.with(new Bill(7L))).block());

    application
        .withPropertyValues("spring.jackson.property-naming-strategy=SNAKE_CASE")
        .run(
            after -> {
              Outcome outcome = after.getBean(Sluice.class).worker("*").drain().single().block();

              assertThat(outcome.kind()).isEqualTo(Outcome.Kind.FAILED);
              assertThat(outcome.error().orElseThrow())
                  .isInstanceOf(UndecodableArgsException.class)
                  .hasMessageContaining("@JsonAlias(\"invoiceId\")");
            });
  }
}
