package dev.sluice.console.internal;

import dev.sluice.console.WebRequest;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/** The fields of a query or a form. Immutable. A blank field counts as absent. */
final class Fields {
  static final Fields NONE = new Fields(Map.of());

  private static final int MAX_BODY = 64 * 1024;
  private static final Duration BODY_TIME = Duration.ofSeconds(30);

  private final Map<String, List<String>> values;

  Fields(Map<String, List<String>> values) {
    this.values = values;
  }

  static Fields of(String name, Object value) {
    return NONE.with(name, value);
  }

  /** The size of the text is capped. A cap on fields would drop a filter's last ones unseen. */
  static Fields parse(String encoded) {
    try {
      return new Fields(
          new QueryStringDecoder(
                  encoded.replace("#", "%23"),
                  StandardCharsets.UTF_8,
                  false,
                  Integer.MAX_VALUE,
                  true)
              .parameters());
    } catch (IllegalArgumentException e) {
      throw new Problem(400, "encoding", "");
    }
  }

  static Mono<Fields> read(WebRequest request, Optional<Map<String, List<String>>> alreadyRead) {
    if (alreadyRead.isPresent()) {
      return alreadyRead.get().toString().length() > MAX_BODY
          ? Mono.error(tooLarge())
          : Mono.just(new Fields(alreadyRead.get()));
    }
    boolean isForm =
        request
            .header("Content-Type")
            .orElse("")
            .toLowerCase(Locale.ROOT)
            .startsWith("application/x-www-form-urlencoded");
    return request
        .body()
        .collect(
            ByteArrayOutputStream::new,
            (body, chunk) -> {
              if (body.size() + chunk.length > MAX_BODY) {
                throw tooLarge();
              }
              body.writeBytes(chunk);
            })
        .timeout(BODY_TIME, Mono.error(() -> new Problem(408, "slow_body", "")))
        .map(body -> isForm ? parse(body.toString(StandardCharsets.UTF_8)) : NONE);
  }

  private static Problem tooLarge() {
    return new Problem(413, "too_large", String.valueOf(MAX_BODY / 1024));
  }

  static long id(String text) {
    return asId(text).orElseThrow(() -> new Problem(400, "id", text));
  }

  static Optional<Long> asId(String text) {
    return text.matches("\\d{1,19}") && new BigInteger(text).bitLength() < Long.SIZE
        ? Optional.of(Long.parseLong(text))
        : Optional.empty();
  }

  List<String> all(String name) {
    return values.getOrDefault(name, List.of()).stream().filter(value -> !value.isBlank()).toList();
  }

  Optional<String> text(String name) {
    return all(name).stream().findFirst();
  }

  boolean has(String name) {
    return text(name).isPresent();
  }

  String required(String name) {
    return text(name).orElseThrow(() -> new Problem(400, "missing", name));
  }

  /** A time with no offset is in UTC: a browser with no script sends those. */
  Instant time(String name) {
    String text = required(name);
    try {
      return text.matches(".*T[\\d:.]+")
          ? LocalDateTime.parse(text).toInstant(ZoneOffset.UTC)
          : OffsetDateTime.parse(text).toInstant();
    } catch (DateTimeParseException e) {
      throw new Problem(400, "time", text);
    }
  }

  Fields with(String name, Object value) {
    Map<String, List<String>> more = new LinkedHashMap<>(values);
    more.put(name, List.of(value.toString()));
    return new Fields(more);
  }

  Fields without(String... names) {
    return only(name -> !List.of(names).contains(name));
  }

  Fields only(Predicate<String> keep) {
    Map<String, List<String>> fewer = new LinkedHashMap<>(values);
    fewer.keySet().removeIf(keep.negate());
    return new Fields(fewer);
  }

  boolean isEmpty() {
    return pairs().findAny().isEmpty();
  }

  /** The query with its question mark, or nothing. */
  String query() {
    return isEmpty()
        ? ""
        : pairs()
            .map(pair -> encode(pair.getKey()) + "=" + encode(pair.getValue()))
            .collect(Collectors.joining("&", "?", ""));
  }

  List<Model> inputs() {
    return pairs()
        .map(pair -> new Model().with("name", pair.getKey()).with("value", pair.getValue()))
        .toList();
  }

  private Stream<Map.Entry<String, String>> pairs() {
    return values.keySet().stream()
        .flatMap(name -> all(name).stream().map(value -> Map.entry(name, value)));
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, StandardCharsets.UTF_8);
  }
}
