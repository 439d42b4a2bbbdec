package dev.sluice.mail;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Who gets a mail, and what its templates are given besides the job's arguments. Immutable: each
 * method returns a changed copy.
 *
 * <p>Any text here may come from a user. An address is {@code user@example.com} or {@code Name
 * <user@example.com>}; anything else, a list included, throws {@link UndeliverableMailException}.
 * In names, subjects and headers, line breaks become spaces.
 */
public final class Mail {
  private static final Pattern HEADER_NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9-]{0,75}");
  private static final Pattern OWN_HEADERS =
      Pattern.compile(
          "(?i)to|cc|bcc|from|reply-to|subject|date|message-id|mime-version|content-.*");

  private final Parts parts;

  private Mail(Parts parts) {
    this.parts = parts;
  }

  /** A mail to this address. */
  public static Mail to(String address) {
    return new Mail(new Parts()).alsoTo(address);
  }

  /** A mail to this address, shown with this name if there is one. */
  public static Mail to(String address, @Nullable String name) {
    return new Mail(new Parts()).change(next -> next.to.add(Mailbox.parse(address).named(name)));
  }

  /** Adds a recipient. */
  public Mail alsoTo(String address) {
    return change(next -> next.to.add(Mailbox.parse(address)));
  }

  /** Adds the recipient of a copy. */
  public Mail cc(String address) {
    return change(next -> next.cc.add(Mailbox.parse(address)));
  }

  /** Adds the recipient of a copy that the others do not see. */
  public Mail bcc(String address) {
    return change(next -> next.bcc.add(Mailbox.parse(address)));
  }

  /** The sender, in place of the mailer's. */
  public Mail from(String address) {
    return change(next -> next.from = Mailbox.parse(address));
  }

  /** Adds an address that replies go to. */
  public Mail replyTo(String address) {
    return change(next -> next.replyTo.add(Mailbox.parse(address)));
  }

  /** This text as the subject, in place of the translated message {@code subject}. */
  public Mail subject(String subject) {
    return change(next -> next.subject = subject);
  }

  /** The language, in place of the job's locale. */
  public Mail locale(Locale locale) {
    return change(next -> next.locale = locale);
  }

  /** Gives the templates a value, which hides an argument of the same name. */
  public Mail with(String name, @Nullable Object value) {
    if (Rendering.OWN_NAMES.contains(name)) {
      throw new IllegalArgumentException(
          "Templates already use the name \"" + name + "\"; give the value another");
    }
    return change(next -> next.values.put(name, value));
  }

  /** Adds a file. */
  public Mail attach(String fileName, String contentType, byte[] content) {
    return change(next -> next.attachments.add(new Attachment(fileName, contentType, content)));
  }

  /** Sets a further header, such as {@code List-Unsubscribe}. */
  public Mail header(String name, String value) {
    if (!HEADER_NAME.matcher(name).matches() || OWN_HEADERS.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "\""
              + HeaderText.oneLine(name)
              + "\" cannot be set as a header; a name has letters, digits and hyphens, and the"
              + " mailer writes addresses, subject, date, id and content headers itself");
    }
    return change(next -> next.headers.put(name, HeaderText.oneLine(value)));
  }

  Parts parts() {
    return parts;
  }

  private Mail change(Consumer<Parts> change) {
    Parts next = parts.copy();
    change.accept(next);
    return new Mail(next);
  }

  /** Changed only before the mail that holds it is made. */
  static final class Parts {
    final List<Mailbox> to = new ArrayList<>();
    final List<Mailbox> cc = new ArrayList<>();
    final List<Mailbox> bcc = new ArrayList<>();
    final List<Mailbox> replyTo = new ArrayList<>();
    final List<Attachment> attachments = new ArrayList<>();
    final Map<String, String> headers = new LinkedHashMap<>();
    final Map<String, @Nullable Object> values = new HashMap<>();
    @Nullable Mailbox from;
    @Nullable String subject;
    @Nullable Locale locale;

    private Parts copy() {
      Parts copy = new Parts();
      copy.to.addAll(to);
      copy.cc.addAll(cc);
      copy.bcc.addAll(bcc);
      copy.replyTo.addAll(replyTo);
      copy.attachments.addAll(attachments);
      copy.headers.putAll(headers);
      copy.values.putAll(values);
      copy.from = from;
      copy.subject = subject;
      copy.locale = locale;
      return copy;
    }
  }
}
