package dev.sluice.mail;

import static dev.sluice.mail.Shop.USER;
import static dev.sluice.mail.Shop.WELCOME;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.sluice.FailureRule;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

class MailerTest {
  private static final JobType<Void> INVOICE = JobType.of("invoice");

  @RegisterExtension final Shop shop = new Shop();
  private final Outbox outbox = new Outbox();

  @Test
  void userTextIsEscapedForHtmlAndForLinksAndLeftAloneInText() {
    String name = "<b>\"A&B\"</b> {{email}}";
    String escaped = "&lt;b&gt;&quot;A&amp;B&quot;&lt;/b&gt; {{email}}";
    String encoded = "%3Cb%3E%22A%26B%22%3C%2Fb%3E%20%7B%7Bemail%7D%7D";

    shop.engine(outbox).performNow(WELCOME.with(new Shop.Welcome(USER.email(), name))).block();

    RenderedMail mail = outbox.sent().get(0);
    assertThat(mail.subject()).isEqualTo("Welcome, " + name);
    assertThat(mail.html().orElseThrow())
        .contains("<title>Welcome, " + escaped + "</title>")
        .contains("<h1>Hello, " + escaped + "!</h1>")
        .contains("<p title=\"" + escaped + "\">")
        .contains("href=\"https://example.com/shop/confirm?name=" + encoded + "&amp;step=2\"")
        .contains("<footer>Smith &amp; Sons</footer>")
        .doesNotContain("<b>");
    assertThat(mail.text().orElseThrow())
        .isEqualTo(
            """
            Hello, %s!
            Confirm your address: https://example.com/shop/confirm?name=%s&step=2

            --
            Smith & Sons
            """,
            name, encoded);
  }

  @Test
  void theEnqueuersLocaleTranslatesSubjectAndBodyAndGapsFallBack() {
    Sluice sluice = shop.engine(outbox);
    sluice
        .enqueue(WELCOME.with(USER))
        .contextWrite(Context.of(Locale.class, Locale.forLanguageTag("de-AT")))
        .block();
    Shop.work(sluice);

    RenderedMail mail = outbox.sent().get(0);
    assertThat(mail.subject()).isEqualTo("Schön, dass Sie da sind, user42");
    assertThat(mail.text().orElseThrow())
        .contains("Grüß Gott, user42!", "Confirm your address", "Schmidt & Söhne");
    assertThat(mail.html().orElseThrow()).contains("lang=\"de-AT\"", "Grüß Gott");
  }

  @Test
  void aMailMayChooseItsOwnSenderSubjectAndLocaleWithATemplateForIt() {
    Mail invoice =
        Mail.to(USER.email())
            .from("billing@example.com")
            .subject("{{total}}")
            .locale(Locale.CANADA_FRENCH)
            .with("total", "5 €");

    shop.engine(Shop.mailer(outbox).mail(INVOICE, none -> invoice))
        .performNow(INVOICE.job())
        .block();

    RenderedMail mail = outbox.sent().get(0);
    assertThat(mail.from()).isEqualTo("billing@example.com");
    assertThat(mail.subject()).isEqualTo("{{total}}");
    assertThat(mail.text().orElseThrow()).startsWith("Vous devez 5 €.");
    assertThat(mail.html()).isEmpty();
  }

  @Test
  void aValueThatATemplateLacksIsNamedAndTheMailWaitsForAFix() {
    Mail invoice = Mail.to(USER.email()).with("number", 7);
    Sluice sluice = shop.engine(Shop.mailer(outbox).mail(INVOICE, none -> invoice));
    sluice.enqueue(INVOICE.job()).block();

    Outcome outcome = Shop.work(sluice);

    assertThat(outcome.kind()).isEqualTo(Outcome.Kind.FAILED);
    assertThat(outcome.error().orElseThrow()).hasMessageContainingAll("mail/invoice.txt", "total");
    assertThat(outbox.sent()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "user42",
        "user42@",
        "a b@example.com",
        "a@example.com, b@example.com",
        "all: a@example.com, b@example.com;",
        "a@example.com\r\nBcc: b@example.com",
        "\"a\r\n RCPT TO:<b@example.com>\"@example.com",
        "ü@example.com"
      })
  void whatIsNotOneAddressDiscardsTheJob(String address) {
    Sluice sluice = shop.engine(outbox);
    sluice.enqueue(WELCOME.with(new Shop.Welcome(address, "user42"))).block();

    Outcome outcome = Shop.work(sluice);

    assertThat(outcome.kind()).isEqualTo(Outcome.Kind.DISCARDED);
    assertThat(outcome.error().orElseThrow()).hasMessageContaining("is not a mail address");
  }

  @Test
  @SuppressWarnings("NullAway") // Stored arguments can hold nulls whatever their record declares.
  void aUserWithNoNameGetsTheMailAndOneWithNoAddressIsDiscarded() {
    Sluice sluice = shop.engine(outbox);

    sluice.enqueue(WELCOME.with(new Shop.Welcome(USER.email(), null))).block();
    assertThat(Shop.work(sluice).kind()).isEqualTo(Outcome.Kind.SUCCEEDED);
    assertThat(outbox.sentTo(USER.email())).hasSize(1);

    sluice.enqueue(WELCOME.with(new Shop.Welcome(null, "user42"))).block();
    assertThat(Shop.work(sluice).kind()).isEqualTo(Outcome.Kind.DISCARDED);
  }

  @Test
  void anApplicationsOwnRuleForUndeliverableMailWins() {
    List<Long> bounced = new CopyOnWriteArrayList<>();
    JobType<Shop.Welcome> type =
        WELCOME.rule(
            FailureRule.rescue(
                UndeliverableMailException.class,
                (job, error) -> Mono.fromRunnable(() -> bounced.add(job.id()))));
    Sluice sluice = shop.engine(Shop.mailer(outbox).mail(type, user -> Mail.to("nobody")));
    long id = sluice.enqueue(type.with(USER)).block().id();

    assertThat(Shop.work(sluice).kind()).isEqualTo(Outcome.Kind.SUCCEEDED);
    assertThat(bounced).containsExactly(id);
  }

  @Test
  void aLookupThatFindsNobodySendsNothing() {
    Sluice sluice = shop.engine(Shop.mailer(outbox).mailFrom(WELCOME, user -> Mono.empty()));
    sluice.enqueue(WELCOME.with(USER)).block();

    assertThat(Shop.work(sluice).kind()).isEqualTo(Outcome.Kind.SUCCEEDED);
    assertThat(outbox.sent()).isEmpty();
  }

  @Test
  void theOutboxFindsMailByAnyRecipientAndCanBeEmptied() {
    Sluice sluice = shop.engine(outbox, mail -> mail.bcc("archive@example.com"));
    sluice.performNow(WELCOME.with(USER)).block();
    sluice.performNow(WELCOME.with(new Shop.Welcome("user7@example.com", "user7"))).block();

    assertThat(outbox.sentTo("User7@example.com")).hasSize(1);
    assertThat(outbox.sentTo("archive@example.com"))
        .extracting(RenderedMail::messageId)
        .hasSize(2)
        .doesNotHaveDuplicates();
    outbox.clear();
    assertThat(outbox.sent()).isEmpty();
  }

  @Test
  void mistakesInTheSetUpAreNamedBeforeAnyJobRuns() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Mailer.builder(outbox).build())
        .withMessageContaining("no sender");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Mailer.builder(outbox).from("shop"))
        .withMessageContaining("\"shop\" is not a mail address");
    Mail mail = Mail.to(USER.email());
    assertThatIllegalStateException()
        .isThrownBy(
            () -> Shop.mailer(outbox).templates("/post/").mail(INVOICE, none -> mail).build())
        .withMessageContaining("put post/invoice.txt or post/invoice.html on the class path");
    assertThatIllegalArgumentException().isThrownBy(() -> mail.header("BCC", "a@example.com"));
    assertThatIllegalArgumentException().isThrownBy(() -> mail.header("X: y\r\nZ", "z"));
    assertThatIllegalArgumentException().isThrownBy(() -> mail.with("t", 1));
  }
}
