package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonRawValue;
import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.UndecodableArgsException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.DefaultTyping;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.jsontype.BasicPolymorphicTypeValidator;

class CodecTest {
  record Welcome(long userId, String note) {}

  record Box<T>(T content) {}

  record Times(
      Instant at, OffsetDateTime offset, ZonedDateTime zoned, LocalDate day, Duration span) {}

  record Raw(@JsonRawValue String body) {}

  record Nothing() {}

  record Sparse(@JsonInclude(JsonInclude.Include.NON_DEFAULT) int count) {}

  record Plugin(Class<?> implementation) {}

  record ByClass(Map<Class<?>, String> names) {}

  record Loose(@JsonTypeInfo(use = JsonTypeInfo.Id.MINIMAL_CLASS) Object value) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.CLASS)
  interface Named {}

  record NamedOne(int n) implements Named {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "kind")
  @JsonSubTypes(@JsonSubTypes.Type(value = Circle.class, name = "circle"))
  interface Shape {}

  record Circle(int r) implements Shape {}

  private static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);
  private static final JobType<Object> ANY = JobType.of("any", Object.class);

  private final Codec codec = new Codec(null, List.of(), Map.of());

  private <A> void assertRoundTrip(JobType<A> type, A args) {
    assertThat(codec.decoder(type).decode(codec.encode(type.with(args)))).isEqualTo(args);
  }

  private void assertRefused(Job<?> job, String... words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.encode(job))
        .withMessageContainingAll(words);
  }

  private static Object nested(int depth) {
    Object value = 1;
    for (int i = 0; i < depth; i++) {
      value = List.of(value);
    }
    return value;
  }

  @Test
  void recordsAndGenericsComeBackEqual() {
    assertRoundTrip(WELCOME, new Welcome(Long.MAX_VALUE, "\"50%\"; \\u0000 \n 日本語 🎉"));
    assertRoundTrip(
        JobType.of("boxes", new TypeReference<List<Box<Welcome>>>() {}),
        List.of(new Box<>(new Welcome(1, "a"))));
    assertRoundTrip(JobType.of("nothing", Nothing.class), new Nothing());
    assertRoundTrip(JobType.of("sparse", Sparse.class), new Sparse(0));
    assertRoundTrip(JobType.of("text", String.class), "null");
    assertRoundTrip(JobType.of("number", long.class), 7L);
  }

  @Test
  void timesKeepTheirOffsetsAndZones() {
    ZonedDateTime secondHalfPastTwo =
        ZonedDateTime.parse("2026-10-25T02:30:00.123456789+01:00[Europe/Berlin]");
    assertRoundTrip(
        JobType.of("times", Times.class),
        new Times(
            secondHalfPastTwo.toInstant(),
            OffsetDateTime.parse("2026-01-02T03:04:05+05:45"),
            secondHalfPastTwo,
            LocalDate.of(2028, 2, 29),
            Duration.ofNanos(1_000_000_001)));
  }

  @Test
  void bigNumbersStayExactEvenWhereNoClassIsDeclared() {
    BigDecimal price = new BigDecimal("12345678901234567890.123456789012345678900");
    assertRoundTrip(JobType.of("price", BigDecimal.class), price);
    assertRoundTrip(ANY, Map.of("price", price, "count", BigInteger.TEN.pow(5_000)));
    JsonNode tree = codec.decoder(JobType.of("tree", JsonNode.class)).decode("[" + price + "]");
    assertThat(tree.get(0).decimalValue()).isEqualTo(price);
  }

  @Test
  void theLargestNumberIsReadableOnceJsonbHasWrittenItOut() {
    JobType<BigDecimal> type = JobType.of("huge", BigDecimal.class);
    BigDecimal largest = new BigDecimal("1e131071");
    assertThat(codec.encode(type.with(largest))).hasSizeLessThan(20);
    assertThat(codec.decoder(type).decode(largest.toPlainString())).isEqualByComparingTo(largest);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1e131072", "1e-16384", "-1.5e2000000000"})
  void aNumberPastNumericIsRefused(String number) {
    assertRefused(ANY.with(Map.of("amount", new BigDecimal(number))), "field amount", "131,072");
  }

  @Test
  void aNumberThatTheApplicationsMapperCouldNotReadBackIsRefused() {
    Codec own = new Codec(new JsonMapper(), List.of(), Map.of());
    assertThat(own.encode(ANY.with(new BigDecimal("1e400")))).isEqualTo("1E+400");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> own.encode(ANY.with(new BigDecimal("1e1000"))))
        .withMessageContaining("1001 digits");
  }

  @Test
  void polymorphicTypesAreReadByNameInAnyKeyOrder() {
    JobType<Shape> type = JobType.of("draw", Shape.class);
    assertRoundTrip(type, new Circle(2));
    assertRoundTrip(JobType.of("all", new TypeReference<List<Shape>>() {}), List.of(new Circle(2)));
    assertThat(codec.decoder(type).decode("{\"r\": 2, \"kind\": \"circle\"}"))
        .isEqualTo(new Circle(2));
  }

  @Test
  void aTypeWithNoArgumentsStoresAnEmptyObjectAndReadsAnything() {
    JobType<Void> ping = JobType.of("ping");
    assertThat(codec.encode(ping.job())).isEqualTo("{}");
    assertThat(codec.decoder(ping).decode("[1, 2]")).isNull();
    assertThat(codec.decoder(ping).load("null").block()).isEmpty();
  }

  @Test
  void unknownPropertiesAreIgnoredAndMissingObjectsAreNull() {
    assertThat(codec.decoder(WELCOME).decode("{\"userId\": 1, \"added\": true}"))
        .isEqualTo(new Welcome(1, null));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{}",
        "{\"user_id\": 1}",
        "{\"userId\": null}",
        "{\"userId\": 1.5}",
        "{\"userId\": \"\"}",
        "{\"userId\": 9223372036854775808}",
        "null",
        "[]"
      })
  void argumentsThatDoNotFitAreNeverGuessedAt(String json) {
    assertThatExceptionOfType(UndecodableArgsException.class)
        .isThrownBy(() -> codec.decoder(WELCOME).decode(json))
        .withMessageContainingAll("\"welcome\"", "Welcome");
  }

  @Test
  void aDecodingErrorQuotesNoHiddenValue() {
    String json = "{\"userId\": \"hunter2\"}";
    assertThatThrownBy(() -> codec.decoder(WELCOME).decode(json)).hasMessageContaining("hunter2");
    assertThatThrownBy(() -> codec.decoder(WELCOME.hideArgs()).decode(json))
        .hasMessageContaining("field userId")
        .hasMessageNotContaining("hunter2")
        .hasNoCause();
  }

  @Test
  void aClassThatCannotBeBuiltQuotesNoHiddenValueEither() {
    JobType<Map.Entry<String, StringJoiner>> type = JobType.of("join", new TypeReference<>() {});
    String json = "{\"a\": \"hunter2\"}";
    assertThatThrownBy(() -> codec.decoder(type).decode(json)).hasMessageContaining("hunter2");
    assertThatThrownBy(() -> codec.decoder(type.hideArgs()).decode(json))
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void textThatPostgresCannotStoreIsRefusedByField() {
    assertRefused(WELCOME.with(new Welcome(1, "a\0b")), "\"welcome\"", "field note", "U+0000");
    assertRefused(ANY.with(Map.of("to", List.of("ok", "cut \uD83C"))), "field to[1]", "U+D83C");
    assertRefused(ANY.with(Map.of("to", "\uDF89 cut")), "field to", "U+DF89");
    assertRefused(ANY.with(Map.of("tags", Map.of("a\0", 1))), "field tags has a key", "U+0000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "{",
        "[1,]",
        "01",
        "1.",
        "NaN",
        "tru",
        "'a'",
        "\"\\x\"",
        "\"\\ud83c\"",
        "\"a\nb\"",
        "1 2",
        "{\"a\" 1}"
      })
  void rawJsonThatIsInvalidIsRefusedByField(String raw) {
    assertRefused(JobType.of("raw", Raw.class).with(new Raw(raw)), "field body");
  }

  @Test
  void validRawJsonPasses() {
    String raw = " { \"a\" : [ -0.5e+3 , true , null , \"\\ud83c\\udf89\" , { } , [ ] ] } ";
    assertThat(codec.encode(JobType.of("raw", Raw.class).with(new Raw(raw)))).contains(raw);
  }

  @Test
  void argumentsMayTakeSixteenMegabytesAsTheyAreStored() {
    assertRoundTrip(ANY, "x".repeat(JsonCheck.MAX_BYTES - 2));
    assertRefused(ANY.with("x".repeat(JsonCheck.MAX_BYTES - 1)), "16 MB");
    assertRefused(ANY.with("é".repeat(JsonCheck.MAX_BYTES / 2)), "16 MB");
    assertRefused(ANY.with(Collections.nCopies(200, new BigDecimal("1e100000"))), "16 MB");
  }

  @Test
  void argumentsMayNestTwoHundredDeep() {
    assertRoundTrip(ANY, nested(200));
    assertRefused(ANY.with(nested(201)), "200 deep");
    assertRefused(ANY.with(nested(100_000)), "200 deep");
    List<Object> cyclic = new ArrayList<>();
    cyclic.add(new Box<>(cyclic));
    assertRefused(ANY.with(cyclic), "holds itself");
  }

  @Test
  void anObjectWithNothingToWriteIsRefusedRatherThanStoredEmpty() {
    assertRefused(ANY.with(new Box<>(new Object())), "field content");
  }

  @Test
  void typesThatNameClassesAreRefusedAtEnqueue() {
    assertRefused(JobType.of("a", Plugin.class).with(new Plugin(String.class)), "class name");
    assertRefused(JobType.of("b", Named.class).with(new NamedOne(1)), "class name", "NAME");
    assertRefused(JobType.of("c", Loose.class).with(new Loose(1)), "class name");
    assertRefused(
        JobType.of("d", ByClass.class).with(new ByClass(Map.of(String.class, ""))), "class name");
  }

  @ParameterizedTest
  @ValueSource(classes = {Plugin.class, Named.class, Loose.class, ByClass.class})
  void typesThatNameClassesCannotBeHandled(Class<?> args) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.verify(JobType.of("t", args)))
        .withMessageContaining("class name");
  }

  @Test
  void noClassIsLoadedFromStoredText() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.read("{\"implementation\": \"java.lang.String\"}", Plugin.class))
        .withMessageContaining("class name");
  }

  @Test
  void aMapperWithDefaultTypingIsRefused() {
    JsonMapper typing =
        JsonMapper.builder()
            .activateDefaultTyping(
                BasicPolymorphicTypeValidator.builder().allowIfSubType("dev.").build(),
                DefaultTyping.NON_FINAL)
            .build();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new Codec(typing, List.of(), Map.of()))
        .withMessageContaining("default typing");
  }

  @Test
  void theApplicationsMapperDecidesTheShapeButNotTheIndentation() {
    JsonMapper mapper =
        JsonMapper.builder()
            .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .enable(SerializationFeature.INDENT_OUTPUT)
            .build();
    Codec own = new Codec(mapper, List.of(), Map.of());
    String json = own.encode(WELCOME.with(new Welcome(1, "a")));
    assertThat(json).isEqualTo("{\"user_id\":1,\"note\":\"a\"}");
    assertThat(own.decoder(WELCOME).decode(json)).isEqualTo(new Welcome(1, "a"));
  }

  @Test
  void otherValuesAreCheckedAndNamedToo() {
    assertThat(codec.read(codec.write(new Circle(1), "the result"), Shape.class))
        .isEqualTo(new Circle(1));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.write(List.of("\0"), "the result"))
        .withMessageContainingAll("the result", "[0]", "U+0000");
  }
}
