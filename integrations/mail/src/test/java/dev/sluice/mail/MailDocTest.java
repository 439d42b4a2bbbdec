package dev.sluice.mail;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.TestDatabase;
import java.io.InputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;

/** The code of docs/mail.md, on PostgreSQL and a real SMTP server. */
@Tag("slow")
class MailDocTest {
  record Welcome(String email, String name) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class).queue("mail");

  @AutoClose final TestSmtp server = TestSmtp.plain();

  @AutoClose
  final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();

  private final Welcome user = new Welcome("user42@example.com", "user42");

  @Test
  void mailGoesNowOrLaterAndOnlyIfItsTransactionCommits() {
    String smtpUrl = "smtp+plain://localhost:" + server.port();
    Mailer mailer =
        Mailer.builder(Smtp.at(smtpUrl))
            .from("Shop <hello@example.com>")
            .mail(WELCOME, user -> Mail.to(user.email(), user.name()))
            .build();
    Sluice sluice =
        mailer.register(Sluice.builder(store)).baseUrl(URI.create("https://example.com")).build();
    try (sluice) {
      sluice.migrate().block();
      Mono<Void> now = sluice.performNow(WELCOME.with(user));
      Mono<EnqueueResult> soon = sluice.enqueue(WELCOME.with(user));
      Mono<EnqueueResult> tomorrow = sluice.enqueue(WELCOME.with(user).after(Duration.ofDays(1)));

      now.block();
      assertThat(server.accepted).hasSize(1);
      tomorrow.block();
      store
          .inTransaction(connection -> soon.then(Mono.error(new IllegalStateException("undone"))))
          .as(StepVerifier::create)
          .verifyErrorMessage("undone");
      assertThat(sluice.worker("mail").drain().count().block()).isZero();
      store.inTransaction(connection -> soon).block();
      assertThat(sluice.worker("mail").drain().count().block()).isOne();
      assertThat(server.accepted).hasSize(2);
    }
  }

  @Test
  void anOutboxAndPreviewsShowMailWithoutSendingIt() throws Exception {
    Outbox outbox = new Outbox();
    Mailer mailer =
        Mailer.builder(outbox)
            .from("hello@example.com")
            .mail(WELCOME, user -> Mail.to(user.email()))
            .build();
    try (Sluice sluice =
        mailer.register(Sluice.builder(store)).baseUrl(URI.create("https://example.com")).build()) {
      sluice.performNow(WELCOME.with(user)).block();

      RenderedMail mail = outbox.sentTo("user42@example.com").get(0);
      assertThat(mail.subject()).isEqualTo("Welcome, user42");
    }

    int port = 0;
    MailPreviews previews =
        MailPreviews.builder(mailer).sample(WELCOME.with(user)).outbox(outbox).serve(port);
    try (previews;
        InputStream page = previews.uri().resolve("samples/0").toURL().openStream()) {
      assertThat(page).asString(StandardCharsets.UTF_8).contains("Welcome, user42");
    }
  }
}
