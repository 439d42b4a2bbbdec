package dev.sluice.mail;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** A transport for tests and development, which keeps mail in memory. Thread-safe. */
public final class Outbox implements MailTransport {
  private final List<RenderedMail> sent = new CopyOnWriteArrayList<>();

  /** An empty outbox. */
  public Outbox() {}

  @Override
  public void send(RenderedMail mail) {
    sent.add(mail);
  }

  /** The mail so far, oldest first. */
  public List<RenderedMail> sent() {
    return List.copyOf(sent);
  }

  /** The mail that this address gets, copies included, oldest first. */
  public List<RenderedMail> sentTo(String address) {
    String wanted = Mailbox.parse(address).address();
    return sent.stream()
        .filter(
            mail ->
                Stream.of(mail.to(), mail.cc(), mail.bcc())
                    .flatMap(List::stream)
                    .anyMatch(wanted::equalsIgnoreCase))
        .toList();
  }

  /** Forgets the mail so far. */
  public void clear() {
    sent.clear();
  }
}
