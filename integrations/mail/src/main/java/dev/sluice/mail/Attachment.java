package dev.sluice.mail;

import jakarta.mail.internet.ContentType;
import jakarta.mail.internet.ParseException;

/** A file that travels with a mail. Immutable. */
public final class Attachment {
  private final String name;
  private final String contentType;
  private final byte[] content;

  Attachment(String name, String contentType, byte[] content) {
    this.name = HeaderText.oneLine(name);
    this.contentType = checked(contentType);
    this.content = content.clone();
  }

  private static String checked(String contentType) {
    try {
      return new ContentType(HeaderText.oneLine(contentType)).toString();
    } catch (ParseException e) {
      throw new UndeliverableMailException(
          "\""
              + HeaderText.oneLine(contentType)
              + "\" is not a content type; give one such as application/pdf",
          e);
    }
  }

  /** The file's name. */
  public String name() {
    return name;
  }

  /** Its media type. */
  public String contentType() {
    return contentType;
  }

  /** A copy of its bytes. */
  public byte[] content() {
    return content.clone();
  }
}
