package dev.sluice.mail;

import jakarta.mail.MessagingException;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.eclipse.angus.mail.smtp.SMTPAddressFailedException;
import org.eclipse.angus.mail.smtp.SMTPSendFailedException;

/** Decides whether a server's refusal is for good. */
final class SmtpReplies {
  /** These ask for a login or for TLS. Mending the settings lets the waiting mail go out. */
  private static final Set<Integer> ABOUT_THE_CONNECTION = Set.of(530, 534, 535, 538);

  /** For a recipient, RFC 5321 has clients read this as its temporary twin, 452. */
  private static final int TOO_MANY_RECIPIENTS = 552;

  private static final int MAX_CAUSES = 1_000;

  private SmtpReplies() {}

  /** What was refused for good, and the server's words; empty if a retry may succeed. */
  static Optional<String> permanentRefusal(MessagingException failure) {
    for (Throwable cause : causes(failure).toList()) {
      if (cause instanceof SMTPAddressFailedException recipient
          && isPermanent(recipient.getReturnCode())
          && recipient.getReturnCode() != TOO_MANY_RECIPIENTS) {
        return Optional.of(recipient.getAddress().getAddress() + ": " + words(cause));
      }
      if (cause instanceof SMTPSendFailedException mail && isPermanent(mail.getReturnCode())) {
        return Optional.of("the mail: " + words(cause));
      }
    }
    return Optional.empty();
  }

  static String describe(MessagingException failure) {
    return causes(failure).map(SmtpReplies::words).distinct().collect(Collectors.joining(": "));
  }

  private static boolean isPermanent(int code) {
    return code / 100 == 5 && !ABOUT_THE_CONNECTION.contains(code);
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(MAX_CAUSES);
  }

  private static String words(Throwable failure) {
    return HeaderText.oneLine(
        Objects.toString(failure.getMessage(), failure.getClass().getSimpleName()));
  }
}
