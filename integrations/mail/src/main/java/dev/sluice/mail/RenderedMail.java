package dev.sluice.mail;

import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;

/** A mail as it is sent. Immutable. Addresses come without their names. */
public final class RenderedMail {
  private final Mail.Parts parts;
  private final Mailbox from;
  private final String messageId;
  private final Wording wording;

  RenderedMail(Mail.Parts parts, Mailbox from, String messageId, Wording wording) {
    this.parts = parts;
    this.from = from;
    this.messageId = messageId;
    this.wording = wording;
  }

  /** The sender. */
  public String from() {
    return from.address();
  }

  /** The recipients. */
  public List<String> to() {
    return addresses(parts.to);
  }

  /** The recipients of copies. */
  public List<String> cc() {
    return addresses(parts.cc);
  }

  /** The recipients of blind copies. */
  public List<String> bcc() {
    return addresses(parts.bcc);
  }

  /** Where replies go, if not to the sender. */
  public List<String> replyTo() {
    return addresses(parts.replyTo);
  }

  /** The subject. */
  public String subject() {
    return wording.subject();
  }

  /** The plain body, if the mail has a text template. */
  public Optional<String> text() {
    return wording.text();
  }

  /** The HTML body, if the mail has an HTML template. */
  public Optional<String> html() {
    return wording.html();
  }

  /** The files. */
  public List<Attachment> attachments() {
    return List.copyOf(parts.attachments);
  }

  /** What {@link Mail#header} set. */
  public Map<String, String> headers() {
    return Collections.unmodifiableMap(parts.headers);
  }

  /** The {@code Message-ID} with its angle brackets, the same for every attempt of one job. */
  public String messageId() {
    return messageId;
  }

  /** Writes the whole message in MIME form, without the blind copies' addresses. Blocks. */
  public void writeTo(OutputStream out) throws IOException {
    try {
      Mime.message(this, Session.getInstance(new Properties())).writeTo(out, new String[] {"Bcc"});
    } catch (MessagingException e) {
      throw new IOException("Cannot encode mail " + messageId + ": " + e.getMessage(), e);
    }
  }

  @Override
  public String toString() {
    return "\"" + subject() + "\" to " + String.join(", ", to());
  }

  Mail.Parts parts() {
    return parts;
  }

  Mailbox sender() {
    return from;
  }

  private static List<String> addresses(List<Mailbox> mailboxes) {
    return mailboxes.stream().map(Mailbox::address).toList();
  }

  /** What the templates gave. */
  record Wording(String subject, Optional<String> text, Optional<String> html) {}
}
