package dev.sluice.mail;

import static dev.sluice.mail.Shop.USER;
import static dev.sluice.mail.Shop.WELCOME;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.JobFilter;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import jakarta.mail.BodyPart;
import jakarta.mail.Header;
import jakarta.mail.Multipart;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeMessage;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Collections;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SmtpTest {
  @RegisterExtension final Shop shop = new Shop();
  @AutoClose final TestSmtp server = TestSmtp.plain();

  @Test
  void mailGoesOverStartTlsWithALogin() {
    try (TestSmtp secure = TestSmtp.startTlsWithLogin()) {
      assertThat(deliver(secure.client("smtp://shop:p%40ss+w%2Frd@localhost")).error()).isEmpty();
      Smtp separate = secure.client("smtp://localhost").login("shop", TestSmtp.PASSWORD);
      assertThat(deliver(separate).error()).isEmpty();

      assertThat(secure.accepted).hasSize(2);
      assertThat(secure.accepted.get(0).sender()).isEqualTo("hello@example.com");
      assertThat(secure.accepted.get(0).recipients()).containsExactly("user42@example.com");
    }
  }

  @Test
  void mailGoesOverImplicitTls() {
    try (TestSmtp secure = TestSmtp.implicitTls()) {
      assertThat(deliver(secure.client("smtps://localhost")).error()).isEmpty();
      assertThat(secure.accepted).hasSize(1);
    }
  }

  @Test
  void aWrongOrMissingLoginKeepsTheMailForARetryAndShowsNoPassword() {
    try (TestSmtp secure = TestSmtp.startTlsWithLogin()) {
      Outcome wrong = deliver(secure.client("smtp://shop:hunter2@localhost"));
      assertRetried(wrong, "535");
      assertThat(org.assertj.core.util.Throwables.getStackTrace(wrong.error().orElseThrow()))
          .doesNotContain("hunter2");
      assertRetried(deliver(secure.client("smtp://localhost")), "530");
    }
  }

  @Test
  void nothingIsSentInTheClearOrToAServerThatIsNotTrusted() {
    assertRetried(deliver(server.client("smtp://localhost")), "STARTTLS is required");
    assertThat(server.offered).isEmpty();
    try (TestSmtp secure = TestSmtp.startTlsWithLogin()) {
      Smtp untrusting = Smtp.at("smtp://localhost:" + secure.port());
      assertRetried(deliver(untrusting.login("shop", TestSmtp.PASSWORD)), "TLS");
      Smtp otherName = secure.client("smtp://127.0.0.1");
      assertRetried(deliver(otherName.login("shop", TestSmtp.PASSWORD)), "TLS");
      assertThat(secure.offered).isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "hello@example.com, 451, FAILED",
    "hello@example.com, 553, DISCARDED",
    "user42@example.com, 450, FAILED",
    "user42@example.com, 552, FAILED",
    "user42@example.com, 550, DISCARDED",
    "DATA, 451, FAILED",
    "DATA, 552, DISCARDED",
    "DATA, 554, DISCARDED"
  })
  void aTemporaryRefusalRetriesAndAPermanentOneDiscards(String what, int code, Outcome.Kind kind) {
    server.refusals.put(what, code);

    Outcome outcome = deliver(server.client());

    assertThat(outcome.kind()).isEqualTo(kind);
    assertThat(outcome.error().orElseThrow()).hasMessageContaining(code + " Not " + what);
  }

  @Test
  void oneRefusedRecipientHoldsTheMailBackFromAllSoARetrySendsNoDuplicate() {
    server.refusals.put("copy@example.com", 450);
    Sluice sluice = shop.engine(server.client(), mail -> mail.cc("copy@example.com"));
    sluice.enqueue(WELCOME.with(USER)).block();

    assertRetried(Shop.work(sluice), "450");
    assertThat(server.offered).isEmpty();
  }

  @Test
  void aServerThatIsSilentMeansARetry() throws Exception {
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Smtp smtp = Smtp.at("smtp://localhost:" + silent.getLocalPort());
      assertRetried(deliver(smtp.timeout(Duration.ofMillis(100))), "timed out");
    }
  }

  @Test
  void theMessageIdStaysAcrossRetriesAndDiffersBetweenJobs() throws Exception {
    Sluice sluice = shop.engine(server.client());
    long id = sluice.enqueue(WELCOME.with(USER)).block().id();
    server.refusals.put("DATA", 451);
    Shop.work(sluice);
    server.refusals.clear();
    sluice.jobs().retry(JobFilter.ids(id)).block();
    assertThat(Shop.work(sluice).attempt()).isEqualTo(2);
    sluice.enqueue(WELCOME.with(USER)).block();
    Shop.work(sluice);

    assertThat(server.offered.get(0).message().getMessageID())
        .matches("<[0-9a-f-]{36}@example\\.com>")
        .isEqualTo(server.offered.get(1).message().getMessageID())
        .isNotEqualTo(server.offered.get(2).message().getMessageID());
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", "\n", "\r", "\r\n\r\n", "\u0085", "\u2028"})
  void userTextCannotAddAHeaderOrARecipient(String lineBreak) throws Exception {
    String text = "x" + lineBreak + "Bcc: other@example.com";
    String flat = "x Bcc: other@example.com";
    Sluice sluice =
        shop.engine(
            server.client(),
            mail -> mail.header("X-Note", text).attach(text, "text/plain", new byte[1]));

    sluice.performNow(WELCOME.with(new Shop.Welcome(USER.email(), text))).block();

    MimeMessage message = server.accepted.get(0).message();
    assertThat(server.accepted.get(0).recipients()).containsExactly(USER.email());
    assertThat(Collections.list(message.getAllHeaders()))
        .extracting(Header::getName)
        .containsExactlyInAnyOrder(
            "Date",
            "From",
            "To",
            "Message-ID",
            "Subject",
            "MIME-Version",
            "Content-Type",
            "X-Note");
    assertThat(message.getSubject()).isEqualTo("Welcome, " + flat);
    assertThat(((InternetAddress) message.getAllRecipients()[0]).getPersonal()).isEqualTo(flat);
    assertThat(((Multipart) message.getContent()).getBodyPart(1).getFileName()).isEqualTo(flat);
  }

  @Test
  void bodiesAttachmentsAndOtherScriptsArriveIntact() throws Exception {
    byte[] file = "a;b\n.\r\n1;2\r".getBytes(StandardCharsets.UTF_8);
    Sluice sluice =
        shop.engine(
            server.client(),
            mail ->
                mail.bcc("archive@example.com")
                    .replyTo("Hilfe für Sie <help@example.com>")
                    .attach("Übersicht 一.csv", "text/csv", file));

    sluice.performNow(WELCOME.with(new Shop.Welcome("a@bücher.example", "利用者 42"))).block();

    MimeMessage message = server.accepted.get(0).message();
    assertThat(server.accepted.get(0).recipients())
        .containsExactly("a@xn--bcher-kva.example", "archive@example.com");
    assertThat(message.getHeader("Bcc")).isNull();
    assertThat(message.getSubject()).isEqualTo("Welcome, 利用者 42");
    assertThat(((InternetAddress) message.getReplyTo()[0]).getPersonal())
        .isEqualTo("Hilfe für Sie");
    Multipart mixed = (Multipart) message.getContent();
    Multipart bodies = (Multipart) mixed.getBodyPart(0).getContent();
    assertThat(bodies.getContentType()).startsWith("multipart/alternative");
    assertThat((String) bodies.getBodyPart(0).getContent()).startsWith("Hello, 利用者 42!");
    assertThat((String) bodies.getBodyPart(1).getContent()).contains("<h1>Hello, 利用者 42!</h1>");
    BodyPart attachment = mixed.getBodyPart(1);
    assertThat(attachment.getFileName()).isEqualTo("Übersicht 一.csv");
    assertThat(attachment.getInputStream()).hasBinaryContent(file);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "shop:hunter2@localhost",
        "http://shop:hunter2@localhost",
        "smtp://shop:hunter2@x@localhost",
        "smtp://shop:hunter2 @localhost",
        "smtp://shop:25/hunter2@localhost",
        "smtp://shop:hunter2@localhost:99999"
      })
  void aBadUrlIsRefusedWithoutItsPassword(String url) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Smtp.at(url))
        .withMessageContaining("smtp://user:password@host:port")
        .withMessageNotContaining("hunter2")
        .withNoCause();
  }

  private Outcome deliver(Smtp smtp) {
    Sluice sluice = shop.engine(smtp);
    sluice.enqueue(WELCOME.with(USER)).block();
    return Shop.work(sluice);
  }

  private static void assertRetried(Outcome outcome, String cause) {
    assertThat(outcome.kind()).isEqualTo(Outcome.Kind.FAILED);
    assertThat(outcome.error().orElseThrow()).hasMessageContaining(cause);
  }
}
