package dev.sluice.mail;

import jakarta.activation.DataHandler;
import jakarta.mail.Message.RecipientType;
import jakarta.mail.MessagingException;
import jakarta.mail.Part;
import jakarta.mail.Session;
import jakarta.mail.internet.ContentDisposition;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeBodyPart;
import jakarta.mail.internet.MimeMessage;
import jakarta.mail.internet.MimeMultipart;
import jakarta.mail.internet.MimePart;
import jakarta.mail.internet.MimeUtility;
import jakarta.mail.internet.ParameterList;
import jakarta.mail.util.ByteArrayDataSource;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Lays a mail out as MIME parts. */
final class Mime {
  private static final String UTF_8 = "UTF-8";

  private Mime() {}

  static MimeMessage message(RenderedMail mail, Session session)
      throws MessagingException, IOException {
    MimeMessage message =
        new MimeMessage(session) {
          @Override
          protected void updateMessageID() throws MessagingException {
            setHeader("Message-ID", mail.messageId());
          }
        };
    setHeaders(message, mail);
    if (mail.attachments().isEmpty()) {
      setBody(message, mail);
    } else {
      MimeBodyPart body = new MimeBodyPart();
      setBody(body, mail);
      MimeMultipart mixed = new MimeMultipart("mixed", body);
      for (Attachment attachment : mail.attachments()) {
        mixed.addBodyPart(file(attachment));
      }
      message.setContent(mixed);
    }
    message.saveChanges();
    return message;
  }

  private static void setHeaders(MimeMessage message, RenderedMail mail)
      throws MessagingException, IOException {
    message.setFrom(mail.sender().encoded());
    message.setRecipients(RecipientType.TO, encoded(mail.parts().to));
    message.setRecipients(RecipientType.CC, encoded(mail.parts().cc));
    message.setRecipients(RecipientType.BCC, encoded(mail.parts().bcc));
    message.setReplyTo(encoded(mail.parts().replyTo));
    message.setSubject(HeaderText.literal(mail.subject()), UTF_8);
    for (Map.Entry<String, String> header : mail.headers().entrySet()) {
      String value = MimeUtility.encodeText(HeaderText.literal(header.getValue()), UTF_8, null);
      message.setHeader(header.getKey(), MimeUtility.fold(header.getKey().length() + 2, value));
    }
  }

  private static void setBody(MimePart part, RenderedMail mail) throws MessagingException {
    Optional<String> text = mail.text();
    Optional<String> html = mail.html();
    if (text.isPresent() && html.isPresent()) {
      // A client shows the last alternative that it understands.
      part.setContent(
          new MimeMultipart("alternative", body(text.get(), "plain"), body(html.get(), "html")));
    } else {
      part.setText(text.or(() -> html).orElseThrow(), UTF_8, text.isPresent() ? "plain" : "html");
    }
  }

  private static MimeBodyPart body(String content, String subtype) throws MessagingException {
    MimeBodyPart part = new MimeBodyPart();
    part.setText(content, UTF_8, subtype);
    return part;
  }

  private static MimeBodyPart file(Attachment attachment) throws MessagingException {
    MimeBodyPart part = new MimeBodyPart();
    part.setDataHandler(
        new DataHandler(new ByteArrayDataSource(attachment.content(), attachment.contentType())));
    part.setHeader("Content-Disposition", disposition(attachment.name()));
    part.setHeader("Content-Type", attachment.contentType());
    // Any other encoding lets a server change the line ends of a text file.
    if (!part.isMimeType("message/*")) {
      part.setHeader("Content-Transfer-Encoding", "base64");
    }
    return part;
  }

  private static String disposition(String name) {
    // Clients decode encoded words in a quoted name too, and the library quotes all that is ASCII.
    if (HeaderText.looksEncoded(name)) {
      String escaped = URLEncoder.encode(name, StandardCharsets.UTF_8);
      return "attachment; filename*=UTF-8''" + escaped.replace("+", "%20").replace("*", "%2A");
    }
    // The library would encode the name in the platform's charset, which may not hold it.
    ParameterList parameters = new ParameterList();
    parameters.set("filename", name, UTF_8);
    return new ContentDisposition(Part.ATTACHMENT, parameters).toString();
  }

  private static InternetAddress[] encoded(List<Mailbox> mailboxes) throws IOException {
    InternetAddress[] addresses = new InternetAddress[mailboxes.size()];
    for (int i = 0; i < addresses.length; i++) {
      addresses[i] = mailboxes.get(i).encoded();
    }
    return addresses;
  }
}
