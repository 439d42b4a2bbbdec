package dev.sluice.mail;

import java.io.IOException;

/** Where a {@link Mailer} hands its mail. Implement it to use a provider's own API. */
@FunctionalInterface
public interface MailTransport {
  /**
   * Sends one mail. It is called on several threads at once, and may block. Cancelling the job
   * interrupts the thread.
   *
   * @throws UndeliverableMailException to discard the job
   * @throws IOException or any other exception, to retry it
   */
  void send(RenderedMail mail) throws IOException;
}
