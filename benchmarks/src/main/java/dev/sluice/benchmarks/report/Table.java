package dev.sluice.benchmarks.report;

import static dev.sluice.benchmarks.report.Unit.number;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** A report as text: its conditions, then one table with a row for each contender. */
final class Table {
  private static final List<String> COSTS =
      List.of(Sample.WAL, Sample.CLIENT_CPU, Sample.SERVER_CPU);
  private static final List<String> HEADS =
      List.of(
          "Scenario",
          "Contender",
          "Median",
          "Range",
          "Sluice / it",
          "WAL bytes",
          "Client us",
          "Server us",
          "Targets and notes");

  private Table() {}

  static String of(Report report) {
    var text = new StringBuilder();
    report.conditions().forEach((name, value) -> text.append("- " + name + ": " + value + "\n"));
    List<List<String>> rows = new ArrayList<>();
    for (Measurement measurement : report.measurements()) {
      measurement.series().forEach(series -> rows.add(row(report, measurement, series)));
    }
    return text + grid(rows);
  }

  private static List<String> row(Report report, Measurement measurement, Series series) {
    boolean own = series.contender().equals(Series.SLUICE);
    List<String> row = new ArrayList<>();
    row.add(own ? "`" + measurement.scenario() + "`" : "");
    row.add(series.contender());
    row.add(measurement.unit().format(series.median()));
    row.add(series.rounds().size() < 2 ? "" : number(series.at(0)) + " to " + number(series.at(1)));
    row.add(own ? "" : measurement.ratioTo(series).map(ratio -> number(ratio) + "x").orElse(""));
    Map<String, Double> details = new LinkedHashMap<>(series.medians().details());
    COSTS.forEach(
        cost -> row.add(Optional.ofNullable(details.remove(cost)).map(Unit::number).orElse("")));
    List<String> notes = new ArrayList<>();
    if (own) {
      report.verdicts(measurement).forEach(verdict -> notes.add(verdict.format()));
    }
    if (!details.isEmpty()) {
      notes.add(new Sample(0, details).formatDetails());
    }
    row.add(String.join("; ", notes));
    return row;
  }

  /** The last column is long, so it is not padded. */
  private static String grid(List<List<String>> rows) {
    if (rows.isEmpty()) {
      return "";
    }
    int[] widths = HEADS.stream().mapToInt(String::length).toArray();
    for (List<String> row : rows) {
      for (int i = 0; i < widths.length - 1; i++) {
        widths[i] = Math.max(widths[i], row.get(i).length());
      }
    }
    return "\n"
        + line(HEADS, widths)
        + line(IntStream.of(widths).mapToObj("-"::repeat).toList(), widths)
        + rows.stream().map(row -> line(row, widths)).collect(joining());
  }

  private static String line(List<String> cells, int[] widths) {
    return IntStream.range(0, widths.length)
        .mapToObj(i -> cells.get(i) + " ".repeat(Math.max(0, widths[i] - cells.get(i).length())))
        .collect(joining(" | ", "| ", " |\n"));
  }
}
