package dev.sluice.mail;

import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import jakarta.mail.Transport;
import jakarta.mail.internet.MimeMessage;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends each mail over a connection of its own, to all of its recipients or to none. Immutable.
 *
 * <p>A 5xx reply about the mail is an {@link UndeliverableMailException}. Every other failure may
 * pass, a refused login included, and is an {@link IOException}.
 */
public final class Smtp implements MailTransport {
  private static final Logger LOG = LoggerFactory.getLogger(Smtp.class);

  private final SmtpServer server;
  private final Duration timeout;
  private final @Nullable SSLContext tls;
  private final Session session;

  private Smtp(SmtpServer server, Duration timeout, @Nullable SSLContext tls) {
    this.server = server;
    this.timeout = timeout;
    this.tls = tls;
    this.session = Session.getInstance(properties(server, timeout, tls));
  }

  /**
   * The server at this URL. {@code smtp://user:password@host} requires STARTTLS, on port 587 unless
   * another is given. {@code smtps://} starts with TLS (465), and {@code smtp+plain://} uses none
   * (25).
   */
  public static Smtp at(String url) {
    return new Smtp(SmtpServer.parse(url), Duration.ofSeconds(30), null);
  }

  /** Logs in like this, in place of what the URL says. */
  public Smtp login(String user, String password) {
    return new Smtp(
        new SmtpServer(server.security(), server.host(), server.port(), user, password),
        timeout,
        tls);
  }

  /** How long connecting, and each read and write, may take. The default is 30 s. */
  public Smtp timeout(Duration timeout) {
    if (timeout.compareTo(Duration.ofMillis(1)) < 0 || timeout.compareTo(Duration.ofDays(1)) > 0) {
      throw new IllegalArgumentException(
          "The SMTP timeout is " + timeout + "; it must be from 1 ms to a day");
    }
    return new Smtp(server, timeout, tls);
  }

  /** Trusts what this context trusts, in place of the JVM's. The host's name is still checked. */
  public Smtp tls(SSLContext context) {
    return new Smtp(server, timeout, Objects.requireNonNull(context, "context"));
  }

  @Override
  public void send(RenderedMail mail) throws IOException {
    try {
      deliver(Mime.message(mail, session));
    } catch (MessagingException e) {
      Optional<String> refusal = SmtpReplies.permanentRefusal(e);
      if (refusal.isPresent()) {
        throw new UndeliverableMailException(server + " refused " + refusal.get(), e);
      }
      throw new IOException("Cannot send through " + server + ": " + SmtpReplies.describe(e), e);
    }
  }

  private void deliver(MimeMessage message) throws MessagingException {
    Transport connection = session.getTransport("smtp");
    boolean anonymous = server.user().isEmpty();
    try {
      connection.connect(anonymous ? null : server.user(), anonymous ? null : server.password());
      connection.sendMessage(message, message.getAllRecipients());
    } finally {
      hangUp(connection);
    }
  }

  /** Failing here would send a mail again that the server has already taken. */
  private void hangUp(Transport connection) {
    try {
      connection.close();
    } catch (MessagingException e) {
      LOG.debug("The connection to {} did not close in good order", server, e);
    }
  }

  private static Properties properties(
      SmtpServer server, Duration timeout, @Nullable SSLContext tls) {
    Properties properties = new Properties();
    properties.put("mail.smtp.host", server.host());
    properties.put("mail.smtp.port", server.port());
    for (String wait : List.of("connectiontimeout", "timeout", "writetimeout")) {
      properties.put("mail.smtp." + wait, (int) timeout.toMillis());
    }
    boolean startTls = server.security() == SmtpServer.Security.STARTTLS;
    properties.put("mail.smtp.starttls.enable", startTls);
    properties.put("mail.smtp.starttls.required", startTls);
    properties.put("mail.smtp.ssl.enable", server.security() == SmtpServer.Security.TLS);
    properties.put("mail.smtp.ssl.checkserveridentity", true);
    properties.put("mail.smtp.socketFactory.fallback", false);
    if (tls != null) {
      properties.put("mail.smtp.ssl.socketFactory", tls.getSocketFactory());
    }
    return properties;
  }

  @Override
  public String toString() {
    return server.toString();
  }
}
