package dev.sluice.mail;

import static dev.sluice.mail.Shop.USER;
import static dev.sluice.mail.Shop.WELCOME;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.sluice.Sluice;
import jakarta.mail.BodyPart;
import jakarta.mail.Multipart;
import jakarta.mail.Session;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeMessage;
import jakarta.mail.internet.MimeUtility;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** URLs, addresses and subjects mean what was typed. Nothing here connects or looks a name up. */
class TypedTextTest {
  @RegisterExtension final Shop shop = new Shop();

  @ParameterizedTest
  @CsvSource({
    "smtp+plain://mail_relay:25, mail_relay, 25, '', ''",
    "smtp+plain://shop_mail_1, shop_mail_1, 25, '', ''",
    "smtp+plain://relay.1st/, relay.1st, 25, '', ''",
    "SMTPS://u:p%40:w@[::1]:2465, [::1], 2465, u, p@:w",
    "smtp://me@example.com:pw@mail.example.com, mail.example.com, 587, me@example.com, pw",
    "smtp://u:a^b|c@post.straße.example:, post.xn--strae-oqa.example, 587, u, a^b|c"
  })
  void aServersUrlIsRead(String url, String host, int port, String user, String password) {
    assertThat(SmtpServer.parse(url))
        .extracting(SmtpServer::host, SmtpServer::port, SmtpServer::user, SmtpServer::password)
        .containsExactly(host, port, user, password);
  }

  @ParameterizedTest
  @CsvSource({
    "straße.example, xn--strae-oqa.example",
    "Straße.example, xn--strae-oqa.example",
    "faß.example, xn--fa-hia.example",
    "größe.bücher.example, xn--gre-6ka8i.xn--bcher-kva.example",
    "βόλος.example, xn--nxasmm1c.example",
    "ΒΌΛΟΣ.example, xn--nxasmq6b.example",
    "ß.example, xn--zca.example",
    "xn--strae-oqa.example, xn--strae-oqa.example"
  })
  void aDomainIsNeverTurnedIntoAnother(String domain, String ascii) {
    assertThat(Mailbox.parse("u@" + domain).address()).isEqualTo("u@" + ascii);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a\u200db.example", "نامه\u200cای.example", "stra\u00adße.example"})
  void aDomainWhoseSpellingIsInDoubtIsRefused(String domain) {
    assertThatExceptionOfType(UndeliverableMailException.class)
        .isThrownBy(() -> Mailbox.parse("u@" + domain))
        .withMessageContaining("is not a mail address");
  }

  @Test
  void soIsOneThatFitsOnlyAsAnother() {
    assertThatExceptionOfType(UndeliverableMailException.class)
        .isThrownBy(() -> Mailbox.parse("u@" + "a".repeat(60) + "ß.example"))
        .withMessageContaining("xn--");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "=?UTF-8?B?SGk=?=",
        "Re: =?utf-8?q?a=0D=0Ab?= and a long tail, which needs more than one word to hold it all",
        "=?UTF-8?Q?x?= größe 🎉🎉🎉🎉🎉🎉🎉🎉🎉🎉🎉🎉🎉🎉"
      })
  void textThatLooksLikeAnEncodedWordIsShownAsItWasTyped(String text) throws Exception {
    MimeMessage message = sent(text);

    assertThat(message.getSubject()).isEqualTo(text);
    assertThat(((InternetAddress) message.getAllRecipients()[0]).getPersonal()).isEqualTo(text);
    assertThat(MimeUtility.decodeText(MimeUtility.unfold(message.getHeader("X-Note", null))))
        .isEqualTo(text);
    BodyPart file = ((Multipart) message.getContent()).getBodyPart(1);
    assertThat(file.getFileName()).isEqualTo(text);
    assertThat(file.getHeader("Content-Disposition")[0]).doesNotContain("=?");
  }

  @Test
  void aLinkInAHeaderStaysPlain() throws Exception {
    String link = "<https://example.com/leave?token=YQ==?x=1>";

    assertThat(sent(link).getHeader("X-Note", null)).isEqualTo(link);
  }

  private MimeMessage sent(String text) throws Exception {
    Outbox outbox = new Outbox();
    Sluice sluice =
        shop.engine(
            outbox,
            mail ->
                mail.subject(text).header("X-Note", text).attach(text, "text/plain", new byte[1]));
    sluice.performNow(WELCOME.with(new Shop.Welcome(USER.email(), text))).block();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    outbox.sentTo(USER.email()).get(0).writeTo(bytes);
    assertThat(bytes.toString(StandardCharsets.ISO_8859_1)).isASCII();
    return new MimeMessage(
        Session.getInstance(new Properties()), new ByteArrayInputStream(bytes.toByteArray()));
  }
}
