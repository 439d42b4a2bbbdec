package dev.sluice.internal.schedule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Schedule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the tables of docs/schedules.md to what they say. */
class SchedulesPageTest {
  private static final Path PAGE = Path.of("..", "docs", "schedules.md");
  private static final Pattern CODE = Pattern.compile("`([^`]+)`");
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

  private record Row(List<String> schedules, String meaning) {}

  @Test
  void everyScheduleOnThePageFires() throws IOException {
    assertThat(rowsUnder("| Schedule |"))
        .flatMap(Row::schedules)
        .hasSizeGreaterThan(40)
        .allSatisfy(text -> assertThat(Schedule.parse(text).next(START)).isPresent());
  }

  @Test
  void schedulesCalledTheSameHaveTheSameTicks() throws IOException {
    assertThat(rowsUnder("| Schedule | Same as |"))
        .isNotEmpty()
        .allSatisfy(
            row -> {
              List<Instant> expected = Ticks.first(700, code(row.meaning()).get(0), START);
              for (String text : row.schedules()) {
                assertThat(Ticks.first(700, text, START)).as(text).isEqualTo(expected);
              }
            });
  }

  @Test
  void refusalsReadAsThePageQuotesThem() throws IOException {
    assertThat(rowsUnder("| Refused |"))
        .isNotEmpty()
        .allSatisfy(
            row ->
                assertThatIllegalArgumentException()
                    .isThrownBy(() -> Schedule.parse(row.schedules().get(0)))
                    .withMessageContaining(row.meaning()));
  }

  private static List<Row> rowsUnder(String header) throws IOException {
    return Stream.of(Files.readString(PAGE).split("\\R{2,}", -1))
        .filter(block -> block.startsWith(header))
        .flatMap(table -> table.lines().skip(2))
        .map(line -> line.split("\\|", -1))
        .map(cells -> new Row(code(cells[1]), cells[2].strip()))
        .toList();
  }

  private static List<String> code(String cell) {
    return CODE.matcher(cell).results().map(match -> match.group(1)).toList();
  }
}
