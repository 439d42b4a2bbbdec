package dev.sluice.mail;

import jakarta.mail.internet.AddressException;
import jakarta.mail.internet.InternetAddress;
import java.io.UnsupportedEncodingException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Exactly one checked address, with its domain in ASCII, and a name that may be empty. */
record Mailbox(String address, String name) {
  private static final int MAX_ADDRESS_LENGTH = 254;

  /** Reads {@code user@example.com} or {@code Name <user@example.com>}. */
  static Mailbox parse(@Nullable String text) {
    if (text == null) {
      throw new UndeliverableMailException("null is not a mail address: give one", null);
    }
    String spelled = text.strip();
    if (HeaderText.hasBreaks(spelled)) {
      throw refusal(spelled, "it holds a line break or a control character");
    }
    try {
      InternetAddress[] parsed = InternetAddress.parseHeader(spelled, true);
      if (parsed.length != 1 || parsed[0].isGroup()) {
        throw refusal(spelled, "give exactly one address at a time");
      }
      String name = Objects.toString(parsed[0].getPersonal(), "");
      return new Mailbox(checked(parsed[0].getAddress()), HeaderText.oneLine(name));
    } catch (AddressException | IllegalArgumentException e) {
      throw refusal(spelled, String.valueOf(e.getMessage()));
    }
  }

  private static String checked(String address) throws AddressException {
    int at = address.lastIndexOf('@');
    if (at < 0) {
      throw new AddressException("it has no @");
    }
    String local = address.substring(0, at);
    if (!StandardCharsets.US_ASCII.newEncoder().canEncode(local)) {
      throw new AddressException("the part before the @ must be ASCII");
    }
    String ascii = local + "@" + Domains.toAscii(address.substring(at + 1));
    if (ascii.length() > MAX_ADDRESS_LENGTH) {
      throw new AddressException("it is longer than " + MAX_ADDRESS_LENGTH + " characters");
    }
    InternetAddress strict = new InternetAddress();
    strict.setAddress(ascii);
    strict.validate();
    return ascii;
  }

  private static UndeliverableMailException refusal(String text, String reason) {
    return new UndeliverableMailException(
        "\"" + HeaderText.oneLine(text) + "\" is not a mail address: " + reason, null);
  }

  Mailbox named(@Nullable String newName) {
    return newName == null ? this : new Mailbox(address, HeaderText.oneLine(newName));
  }

  String domain() {
    return address.substring(address.lastIndexOf('@') + 1);
  }

  InternetAddress encoded() throws UnsupportedEncodingException {
    return new InternetAddress(address, name.isEmpty() ? null : HeaderText.literal(name), "UTF-8");
  }
}
