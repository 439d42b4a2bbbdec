package dev.sluice.console.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonValuesTest {
  private static final String FIRST = "{\"name\":\"Zoë 😀\"}";
  private static final String SECOND = "{\"id\":123456789012345678901234567890,\"price\":0.10}";

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void filesReadAlikeHoweverTheyWereSaved(String encoding) throws IOException {
    List<String> layouts =
        List.of(
            "%s\n%s",
            "\n\n  %s \n\t\n%s\n\n", "[%s,%s]", "\n[\n %s,\n\n %s\n]\n", "%s\n\uFEFF%s\n");
    for (String layout : layouts) {
      for (String mark : List.of("", "\uFEFF")) {
        for (String lineEnd : List.of("\n", "\r\n", "\r")) {
          String text = mark + layout.formatted(FIRST, SECOND).replace("\n", lineEnd);
          assertThat(read(text.getBytes(Charset.forName(encoding)), StandardCharsets.UTF_8))
              .as(text)
              .containsExactly(FIRST, SECOND);
        }
      }
    }
  }

  static Stream<Arguments> badFiles() {
    return Stream.of(
        arguments("{}\r\n\r\n{\"a\": x}\r\n", "line 3: not valid JSON: Unrecognized token 'x'"),
        arguments("{}\n{\"a\": 1\n{}\n", "line 2: not valid JSON"),
        arguments("{}\n{\"a\": 1,\n\"a\": 2}", "line 2: not valid JSON: Duplicate"),
        arguments("{},\n{}", "line 1: not valid JSON"),
        arguments("{}\n{\"a\": NaN}", "line 2: not valid JSON"),
        arguments("{}\n// note\n{}", "line 2: not valid JSON"),
        arguments("{}\n1 2", "line 2: a second value"),
        arguments("{}\n1e9999999999", "line 2: not valid JSON"),
        arguments("{}\n" + "[".repeat(5_000), "line 2: not valid JSON"),
        arguments("[{},\n{}", "line 2: not valid JSON: Unexpected end-of-input"),
        arguments(
            "[1,2]\n[3,4]",
            "line 2: more follows the array; if each line is one job's arguments, add --lines"));
  }

  @ParameterizedTest
  @MethodSource("badFiles")
  void aBadValueIsReportedWithItsLineAndWithoutTheParsersJargon(String text, String message) {
    assertThatThrownBy(() -> read(text.getBytes(StandardCharsets.UTF_8), StandardCharsets.UTF_8))
        .hasMessageContaining("jobs.json, " + message)
        .message()
        .doesNotContain("Feature", "Source:", "StreamRead");
  }

  @Test
  void aCodePageIsNeverGuessedButMayBeNamed() throws IOException {
    Charset windows = Charset.forName("windows-1252");
    byte[] bytes = ("{}\r\n".repeat(9_000) + "\"Zoë €\"").getBytes(windows);

    assertThatThrownBy(() -> read(bytes, StandardCharsets.UTF_8))
        .hasMessageContainingAll("line 9001: this is not UTF-8", "--encoding windows-1252");
    assertThat(read(bytes, windows)).hasSize(9_001).endsWith("\"Zoë €\"");
  }

  @Test
  void onlyAChunkIsReadAtATime() throws IOException {
    InputStream in =
        new ByteArrayInputStream(
            ("[" + "{},".repeat(100_000) + "{}]").getBytes(StandardCharsets.UTF_8));
    try (JsonValues values = open(in, StandardCharsets.UTF_8)) {
      assertThat(values.nextChunk()).hasSize(1_000);
      assertThat(in.available()).isGreaterThan(250_000);
    }
  }

  private static List<String> read(byte[] bytes, Charset encoding) throws IOException {
    try (JsonValues values = open(new ByteArrayInputStream(bytes), encoding)) {
      return Stream.generate(values::nextChunk)
          .takeWhile(chunk -> !chunk.isEmpty())
          .flatMap(List::stream)
          .map(value -> Json.write(value.json()))
          .toList();
    }
  }

  private static JsonValues open(InputStream in, Charset encoding) throws IOException {
    return new JsonValues(new DecodedText(in, "jobs.json", encoding), "jobs.json", true);
  }
}
