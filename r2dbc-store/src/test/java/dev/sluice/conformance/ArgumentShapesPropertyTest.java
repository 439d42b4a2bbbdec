package dev.sluice.conformance;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.sluice.JobType;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.lang.reflect.Array;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.type.TypeFactory;

/**
 * Arguments of any shape reach the handler as they were, or the enqueuer is told that they won't.
 */
@Tag("slow")
class ArgumentShapesPropertyTest extends OnEveryStore {
  record Box<T>(long id, T content) {}

  record Point(int x, double y) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME)
  sealed interface Named {}

  record Cash(BigDecimal amount, double rate) implements Named {}

  record Free() implements Named {}

  sealed interface Unnamed {}

  record Card(String number) implements Unnamed {}

  enum Size {
    SMALL,
    LARGE
  }

  enum Twin {
    LEFT,
    RIGHT;

    @Override
    public String toString() {
      return "twin";
    }
  }

  static class Purge {
    public String table = "t";
    private int limit = 3;

    static Purge atMost(int rows) {
      Purge purge = new Purge();
      purge.limit = rows;
      return purge;
    }

    @Override
    public String toString() {
      return table + limit;
    }
  }

  static class Sweep extends Purge {}

  /**
   * A Java type and a way to make values of it.
   *
   * @param plain whether it is one that the manual says comes back equal
   */
  private record Shape(JavaType type, boolean plain, Function<Random, Object> make) {}

  private record Sent(String type, String text, boolean reported) {}

  private static final TypeFactory TYPES = TypeFactory.createDefaultInstance();
  private static final List<Shape> LEAVES =
      List.of(
          leaf(true, String.class, "", "null", "é\n\"🎉", "1"),
          leaf(true, Long.class, 0L, 7L, Long.MIN_VALUE),
          leaf(true, Double.class, 0.0, -0.0, 1e300, 0.1, Double.NaN, Double.MIN_VALUE),
          leaf(true, Float.class, -0.0f, 0.1f, Float.NEGATIVE_INFINITY),
          leaf(true, BigDecimal.class, new BigDecimal("1E+3"), new BigDecimal("0.10")),
          leaf(true, BigInteger.class, BigInteger.ONE, BigInteger.TEN.pow(40)),
          leaf(true, UUID.class, new UUID(1, 2)),
          leaf(true, Instant.class, Instant.EPOCH, Instant.ofEpochSecond(1, 1)),
          leaf(true, Duration.class, Duration.ZERO, Duration.ofNanos(-1)),
          leaf(true, OffsetDateTime.class, OffsetDateTime.parse("2026-01-02T03:04+05:45")),
          leaf(
              true, ZonedDateTime.class, ZonedDateTime.parse("2026-01-02T03:04+09:00[Asia/Tokyo]")),
          leaf(true, byte[].class, new byte[0], new byte[] {0, -1}),
          leaf(true, Size.class, Size.SMALL, Size.LARGE),
          leaf(true, Point.class, new Point(0, 0), new Point(-1, -0.0)),
          leaf(true, Named.class, new Free(), new Cash(new BigDecimal("2.50"), -0.0)),
          leaf(false, Unnamed.class, new Card("4")),
          leaf(false, Twin.class, Twin.LEFT, Twin.RIGHT),
          leaf(false, Purge.class, new Purge(), new Purge(), Purge.atMost(5), new Sweep()),
          leaf(false, BitSet.class, new BitSet(), BitSet.valueOf(new long[] {5})),
          leaf(false, CharSequence.class, "a", CharBuffer.wrap("a")),
          leaf(false, Number.class, 1, 1, Long.MAX_VALUE, 1L, 0.5),
          leaf(false, Object.class, "a", 1, true, 1L, 'c', 0.5f, Size.SMALL, new Point(1, 1)));

  @Test
  void eachComesBackEqualOrIsRefusedOrReported() {
    Random random = new Random(13);
    Map<JavaType, Shape> shapes = new LinkedHashMap<>();
    while (shapes.size() < 200) {
      Shape shape = shape(random, 1 + random.nextInt(3));
      shapes.putIfAbsent(shape.type(), shape);
    }
    List<JobType<Object>> types = new ArrayList<>();
    Map<Long, Sent> sent = new HashMap<>();
    int refusals = 0;
    PrintStream standardError = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try {
      for (Shape shape : shapes.values()) {
        JobType<Object> type = jobType("shape" + types.size(), shape.type());
        types.add(type);
        log.reset();
        for (int i = 0; i < 5; i++) {
          Object args = shape.make().apply(random);
          try {
            long id = enqueue(type.with(args));
            String logged = log.toString(StandardCharsets.UTF_8);
            boolean reported = logged.contains('"' + type.name() + '"');
            assertThat(shape.plain() && reported).as("%s: %s", shape.type(), logged).isFalse();
            sent.put(id, new Sent(shape.type().toCanonical(), text(args), reported));
          } catch (IllegalArgumentException refusal) {
            assertThat(shape.plain()).as("%s: %s", shape.type(), refusal).isFalse();
            refusals++;
          }
        }
      }
    } finally {
      System.setErr(standardError);
    }

    Map<Long, String> arrived = new ConcurrentHashMap<>();
    drain(
        "*",
        builder ->
            types.forEach(
                type ->
                    builder.handle(
                        type,
                        job -> Mono.fromRunnable(() -> arrived.put(job.id(), text(job.args()))))));

    assertThat(
            sent.entrySet().stream()
                .filter(job -> !job.getValue().reported())
                .filter(job -> !job.getValue().text().equals(arrived.get(job.getKey())))
                .map(job -> job.getValue() + " arrived as " + arrived.get(job.getKey())))
        .isEmpty();
    assertThat(refusals).isPositive();
    assertThat(sent.values().stream().filter(Sent::reported).count()).isBetween(100L, 600L);
  }

  private static Shape leaf(boolean plain, Class<?> type, Object... values) {
    return new Shape(
        TYPES.constructType(type), plain, random -> values[random.nextInt(values.length)]);
  }

  private static Shape shape(Random random, int depth) {
    if (depth == 0) {
      return LEAVES.get(random.nextInt(LEAVES.size()));
    }
    Shape inner = shape(random, depth - 1);
    JavaType content = inner.type();
    Function<Random, List<Object>> some =
        r -> Stream.generate(() -> inner.make().apply(r)).limit(r.nextInt(4)).toList();
    return switch (random.nextInt(9)) {
      case 0 -> new Shape(generic(List.class, content), inner.plain(), some::apply);
      case 1 ->
          new Shape(
              generic(Set.class, content),
              inner.plain() && !content.isEnumType(),
              r -> new LinkedHashSet<>(some.apply(r)));
      case 2 ->
          new Shape(
              generic(Map.class, TYPES.constructType(String.class), content),
              inner.plain(),
              r -> keyed(new LinkedHashMap<>(), some.apply(r)));
      case 3 ->
          new Shape(
              generic(TreeMap.class, TYPES.constructType(String.class), content),
              false,
              r ->
                  keyed(
                      new TreeMap<>(r.nextBoolean() ? null : Collections.reverseOrder()),
                      some.apply(r)));
      case 4 ->
          new Shape(
              TYPES.constructArrayType(content),
              inner.plain(),
              r -> some.apply(r).toArray((Object[]) Array.newInstance(content.getRawClass(), 0)));
      case 5 ->
          new Shape(
              generic(Box.class, generic(Optional.class, content)),
              inner.plain(),
              r -> new Box<>(1, some.apply(r).stream().findFirst()));
      case 6 ->
          new Shape(
              generic(Box.class, TYPES.constructType(Object.class)),
              false,
              r -> new Box<>(1, inner.make().apply(r)));
      default ->
          new Shape(
              generic(Box.class, content),
              inner.plain(),
              r -> new Box<>(r.nextLong(), r.nextInt(3) == 0 ? null : inner.make().apply(r)));
    };
  }

  private static JavaType generic(Class<?> type, JavaType... parameters) {
    return TYPES.constructParametricType(type, parameters);
  }

  private static Map<String, Object> keyed(Map<String, Object> map, List<Object> values) {
    List<String> keys = List.of("resize", "crop", "a");
    values.forEach(value -> map.put(keys.get(map.size()), value));
    return map;
  }

  private static JobType<Object> jobType(String name, JavaType type) {
    TypeReference<Object> reference =
        new TypeReference<>() {
          @Override
          public Type getType() {
            return type;
          }
        };
    return JobType.of(name, reference).maxAttempts(1);
  }

  /** All that a handler could tell two values apart by: classes, order, signs and scales. */
  private static String text(Object value) {
    if (value instanceof Box<?> box) {
      return "Box " + box.id() + " " + text(box.content());
    } else if (value instanceof Optional<?> optional) {
      return "Optional " + text(optional.stream().toList());
    } else if (value instanceof Object[] array) {
      return "array " + text(Arrays.asList(array));
    } else if (value instanceof Map<?, ?> map) {
      return "map " + map.keySet() + text(map.values());
    } else if (value instanceof Collection<?> all) {
      return all.stream()
          .map(ArgumentShapesPropertyTest::text)
          .collect(joining(", ", all instanceof Set ? "set[" : "[", "]"));
    } else if (value instanceof byte[] bytes) {
      return Arrays.toString(bytes);
    } else if (value instanceof Enum<?> constant) {
      return "enum " + constant.name();
    }
    return value == null ? "null" : value.getClass().getSimpleName() + " " + value;
  }
}
