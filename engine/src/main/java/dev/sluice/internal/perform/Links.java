package dev.sluice.internal.perform;

import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Builds absolute links under the application's base URL. */
final class Links {
  private static final String LEGAL_PUNCTUATION = "-._~!$&'()*+,;=:@/?";

  private Links() {}

  /** The path may have a query and a fragment. What a URL cannot hold is percent-encoded. */
  static URI under(@Nullable URI base, String path) {
    if (base == null) {
      throw new IllegalStateException(
          "There is no base URL to build a link on; set one with Sluice.Builder.baseUrl");
    }
    StringBuilder link = new StringBuilder(base.toString().replaceFirst("/*$", "/"));
    byte[] bytes = path.replaceFirst("^/+", "").getBytes(StandardCharsets.UTF_8);
    boolean inFragment = false;
    for (int i = 0; i < bytes.length; i++) {
      int c = bytes[i];
      if (isLegal(c) || isEscape(bytes, i) || (c == '#' && !inFragment)) {
        link.append((char) c);
        inFragment |= c == '#';
      } else {
        link.append('%').append(HexFormat.of().withUpperCase().toHexDigits(bytes[i]));
      }
    }
    return URI.create(link.toString());
  }

  private static boolean isLegal(int c) {
    return c > 0 && (Character.isLetterOrDigit(c) || LEGAL_PUNCTUATION.indexOf(c) >= 0);
  }

  private static boolean isEscape(byte[] bytes, int at) {
    return bytes[at] == '%'
        && at + 2 < bytes.length
        && HexFormat.isHexDigit(bytes[at + 1])
        && HexFormat.isHexDigit(bytes[at + 2]);
  }
}
