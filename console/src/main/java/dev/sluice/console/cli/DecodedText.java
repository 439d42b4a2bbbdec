package dev.sluice.console.cli;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Reads text in the Unicode encoding that its first bytes show. Unlike the JDK's reader it hands
 * over everything before a byte that it cannot decode, and so knows that byte's line.
 */
final class DecodedText extends Reader {
  private static final char BYTE_ORDER_MARK = 0xFEFF;

  private final InputStream in;
  private final String source;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes = ByteBuffer.allocate(16_384).flip();
  private final CharBuffer chars = CharBuffer.allocate(16_384).flip();
  private boolean ended;
  private long line = 1;
  private char previous = '\n';

  /** The fallback is for text whose first bytes show no encoding. */
  DecodedText(InputStream in, String source, Charset fallback) throws IOException {
    PushbackInputStream peeking = new PushbackInputStream(in, 4);
    byte[] head = peeking.readNBytes(4);
    peeking.unread(head);
    this.in = peeking;
    this.source = source;
    this.decoder = detect(HexFormat.of().formatHex(head)).orElse(fallback).newDecoder();
  }

  /** JSON starts with an ASCII character, so without a mark the zero bytes tell. */
  private static Optional<Charset> detect(String head) {
    return Stream.of(
            Map.entry("UTF-32BE", "0000.*"),
            Map.entry("UTF-32LE", "(fffe|..00)0000"),
            Map.entry("UTF-16BE", "(feff|00).*"),
            Map.entry("UTF-16LE", "(fffe|..00).*"),
            Map.entry("UTF-8", "efbbbf.*"))
        .filter(sign -> head.matches(sign.getValue()))
        .map(sign -> Charset.forName(sign.getKey()))
        .findFirst();
  }

  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    int count = 0;
    while (count < length && (chars.hasRemaining() || (count == 0 && decodeMore()))) {
      char next = chars.get();
      // Files that were joined have a mark at the start of each. No JSON string spans lines.
      if (next == BYTE_ORDER_MARK && (previous == '\n' || previous == '\r')) {
        continue;
      }
      if (next == '\r' || (next == '\n' && previous != '\r')) {
        line++;
      }
      previous = next;
      into[offset + count++] = next;
    }
    return count == 0 && length > 0 ? -1 : count;
  }

  private boolean decodeMore() throws IOException {
    chars.clear();
    CoderResult result = decoder.decode(bytes, chars, ended);
    while (result.isUnderflow() && chars.position() == 0 && !ended) {
      bytes.compact();
      int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < 0;
      bytes.position(bytes.position() + Math.max(count, 0)).flip();
      result = decoder.decode(bytes, chars, ended);
    }
    chars.flip();
    if (result.isError() && !chars.hasRemaining()) {
      throw JsonValues.mistakeAt(
          source,
          line,
          "this is not "
              + decoder.charset()
              + " text; save it as UTF-8, or name its encoding, as in --encoding windows-1252");
    }
    return chars.hasRemaining();
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
