package dev.sluice.mail;

import static dev.sluice.mail.Shop.USER;
import static dev.sluice.mail.Shop.WELCOME;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobType;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MailPreviewsTest {
  private static final JobType<Void> INVOICE = JobType.of("invoice");

  @RegisterExtension final Shop shop = new Shop();
  private final Outbox outbox = new Outbox();

  @AutoClose
  final MailPreviews previews =
      MailPreviews.builder(
              Shop.mailer(outbox)
                  .mail(WELCOME, user -> Mail.to(user.email()).bcc("archive@example.com"))
                  .mail(INVOICE, none -> Mail.to(USER.email()))
                  .build())
          .sample(WELCOME.with(new Shop.Welcome(USER.email(), "<i>42</i>")))
          .sample(INVOICE.job())
          .outbox(outbox)
          .serve(0);

  @Test
  void aSampleIsShownInAnyLocaleAsTextAndInASandboxAndIsNotSent() throws IOException {
    assertThat(get("/")).contains("<a href=\"/samples/0\">welcome</a>");
    assertThat(get("/samples/0?locale=de"))
        .contains("<h1>Schön, dass Sie da sind, &lt;i&gt;42&lt;/i&gt;</h1>")
        .contains("sandbox srcdoc=\"&lt;html")
        .contains("http://localhost:8080/confirm")
        .doesNotContain("<i>");
    assertThat(get("/samples/0.eml"))
        .contains("message/rfc822", "To: user42@example.com")
        .doesNotContain("archive@");
    assertThat(outbox.sent()).isEmpty();
  }

  @Test
  void mailInTheOutboxIsListedAndShown() throws IOException {
    assertThat(get("/sent/0")).startsWith("HTTP/1.1 404");
    shop.engine(outbox).performNow(WELCOME.with(USER)).block();

    assertThat(get("/")).contains("href=\"/sent/0\"");
    assertThat(get("/sent/0")).contains("<h1>Welcome, user42</h1>");
  }

  @Test
  void aFaultInATemplateIsShownInPlaceOfTheMail() throws IOException {
    assertThat(get("/samples/1")).startsWith("HTTP/1.1 500").contains("the subject", "number");
  }

  @Test
  void aRequestUnderAnotherNameIsRefused() throws IOException {
    assertThat(get("/", "example.com")).startsWith("HTTP/1.1 403").doesNotContain("welcome");
  }

  private String get(String path) throws IOException {
    return get(path, previews.uri().getAuthority());
  }

  private String get(String path, String host) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), previews.uri().getPort())) {
      String request =
          "GET " + path + " HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n";
      socket.getOutputStream().write(request.getBytes(StandardCharsets.UTF_8));
      return new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
