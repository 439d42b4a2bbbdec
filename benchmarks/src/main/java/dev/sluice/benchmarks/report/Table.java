package dev.sluice.benchmarks.report;

import static dev.sluice.benchmarks.report.Unit.number;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** A report as text: its conditions, its figures, then its targets. */
final class Table {
  private Table() {}

  static String of(Report report) {
    var text = new StringBuilder();
    report.conditions().forEach((name, value) -> text.append("- " + name + ": " + value + "\n"));
    List<List<String>> figures = new ArrayList<>();
    List<List<String>> targets = new ArrayList<>();
    for (Measurement measurement : report.measurements()) {
      measurement.series().forEach(series -> figures.add(row(measurement, series)));
      for (Target.Verdict verdict : report.verdicts(measurement)) {
        String met = verdict.met() ? "met" : "MISSED";
        targets.add(
            List.of(measurement.scenario(), verdict.target(), number(verdict.figure()), met));
      }
    }
    return text
        + grid(List.of("Scenario", "Contender", "Median", "Spread", "Sluice / it", "Also"), figures)
        + grid(List.of("Scenario", "Target", "Measured", "Verdict"), targets);
  }

  private static List<String> row(Measurement measurement, Series series) {
    return List.of(
        measurement.scenario(),
        series.contender(),
        measurement.unit().format(series.median()),
        series.rounds().size() < 2 ? "" : number(series.at(0)) + " to " + number(series.at(1)),
        series.contender().equals(Series.SLUICE)
            ? ""
            : measurement.ratioTo(series).map(ratio -> number(ratio) + "x").orElse(""),
        series.medians().formatDetails());
  }

  private static String grid(List<String> heads, List<List<String>> rows) {
    if (rows.isEmpty()) {
      return "";
    }
    int[] widths = heads.stream().mapToInt(String::length).toArray();
    for (List<String> row : rows) {
      for (int i = 0; i < widths.length; i++) {
        widths[i] = Math.max(widths[i], row.get(i).length());
      }
    }
    return "\n"
        + line(heads, widths)
        + line(IntStream.of(widths).mapToObj("-"::repeat).toList(), widths)
        + rows.stream().map(row -> line(row, widths)).collect(joining());
  }

  private static String line(List<String> cells, int[] widths) {
    return IntStream.range(0, widths.length)
        .mapToObj(i -> cells.get(i) + " ".repeat(widths[i] - cells.get(i).length()))
        .collect(joining(" | ", "| ", " |\n"));
  }
}
