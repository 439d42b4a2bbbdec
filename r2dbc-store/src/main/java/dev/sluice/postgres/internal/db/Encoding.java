package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Checks text against what a database that is not UTF-8 can store. The server would refuse the
 * whole statement, and so abort the caller's transaction or fail other jobs' outcomes too.
 */
final class Encoding {
  private static final Set<String> TAKE_ANY_TEXT = Set.of("UTF8", "SQL_ASCII");
  private static final int LAST_ASCII = 127;

  private final Function<String, Query> queries;
  private final Map<Integer, Boolean> storable = new ConcurrentHashMap<>();
  private volatile @Nullable String name;

  Encoding(Function<String, Query> queries) {
    this.queries = queries;
  }

  /** A text parameter of which some parts may lose characters, and how to write it without them. */
  record Lossy(String text, Function<UnaryOperator<String>, String> writer) {}

  /** False if the parameters need no {@link #check}. */
  boolean mayRefuse(List<Object> parameters) {
    String known = name;
    if (known != null && TAKE_ANY_TEXT.contains(known)) {
      return false;
    }
    // Every statement passes here until one has more than ASCII, so it makes no stream.
    for (Object value : parameters) {
      if (value instanceof Object[] array
          ? mayRefuse(Arrays.asList(array))
          : !isAscii(text(value))) {
        return true;
      }
    }
    return false;
  }

  /** The parameters without what they may lose. Fails if the database cannot store the rest. */
  Mono<List<Object>> check(List<Object> parameters, Route route) {
    return name(route)
        .flatMap(
            encoding ->
                TAKE_ANY_TEXT.contains(encoding)
                    ? Mono.just(parameters)
                    : learn(parameters, route.joins() ? Route.DETACHED : route)
                        .then(Mono.fromSupplier(() -> withoutLosses(parameters, encoding))));
  }

  private Mono<String> name(Route route) {
    String known = name;
    return known != null
        ? Mono.just(known)
        : queries
            .apply("encoding.name")
            .on(route)
            .one(row -> String.valueOf(row.get(0, String.class)))
            .doOnNext(found -> name = found);
  }

  // Before the first migration nothing can be asked, and then the server does the refusing.
  private Mono<Void> learn(List<Object> parameters, Route route) {
    List<Integer> unknown =
        characters(parameters).filter(point -> !storable.containsKey(point)).toList();
    return unknown.isEmpty()
        ? Mono.empty()
        : queries
            .apply("encoding.can_store")
            .on(route)
            .bind(unknown.stream().map(Encoding::asHex).toArray(String[]::new))
            .list(row -> Boolean.TRUE.equals(row.get(0, Boolean.class)))
            .doOnNext(
                answers -> {
                  for (int i = 0; i < answers.size(); i++) {
                    storable.put(unknown.get(i), answers.get(i));
                  }
                })
            .onErrorComplete(error -> error instanceof StoreException store && !store.isTemporary())
            .then();
  }

  private List<Object> withoutLosses(List<Object> parameters, String encoding) {
    List<Object> kept =
        parameters.stream()
            .map(
                value -> value instanceof Lossy lossy ? lossy.writer().apply(this::replace) : value)
            .toList();
    Integer refused = characters(kept).filter(point -> !canStore(point)).findFirst().orElse(null);
    if (refused != null) {
      throw new StoreException(
          ("The database's encoding, %s, cannot store the character U+%04X. Leave it out of a job's"
                  + " arguments, names, results and checkpoints, or use a UTF8 database")
              .formatted(encoding, refused),
          false,
          null);
    }
    return kept;
  }

  private String replace(String text) {
    StringBuilder kept = new StringBuilder(text.length());
    text.codePoints().forEach(point -> kept.appendCodePoint(canStore(point) ? point : '?'));
    return kept.toString();
  }

  private boolean canStore(int point) {
    return storable.getOrDefault(point, true);
  }

  private static Stream<Integer> characters(List<Object> parameters) {
    return parameters.stream()
        .flatMap(value -> value instanceof Object[] array ? Stream.of(array) : Stream.of(value))
        .flatMapToInt(value -> text(value).codePoints())
        .filter(point -> point > LAST_ASCII)
        .boxed()
        .distinct();
  }

  private static String text(@Nullable Object value) {
    return value instanceof Lossy lossy ? lossy.text() : value instanceof String text ? text : "";
  }

  private static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > LAST_ASCII) {
        return false;
      }
    }
    return true;
  }

  private static String asHex(int point) {
    return HexFormat.of().formatHex(Character.toString(point).getBytes(StandardCharsets.UTF_8));
  }
}
