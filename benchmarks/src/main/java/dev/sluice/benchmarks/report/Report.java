package dev.sluice.benchmarks.report;

import dev.sluice.benchmarks.report.Target.Verdict;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.json.JsonMapper;

/**
 * A whole run.
 *
 * @param conditions the hardware, versions and settings, and any peer that was skipped
 * @param measurements one for each scenario
 */
public record Report(Map<String, String> conditions, List<Measurement> measurements) {
  record JsonReport(Map<String, String> conditions, List<JsonScenario> scenarios) {}

  record JsonScenario(
      String name, String work, String unit, List<JsonSeries> contenders, List<Verdict> targets) {}

  record JsonSeries(String name, double median, double min, double max, List<Sample> rounds) {}

  /** Markdown that also lines up in a terminal. */
  public String table() {
    return Table.of(this);
  }

  /** One scenario's medians and verdicts, a line each. */
  public List<String> summary(Measurement measurement) {
    Stream<String> medians =
        measurement.series().stream()
            .map(
                it ->
                    "%-10s %-16s %s"
                        .formatted(
                            "median", it.contender(), it.medians().format(measurement.unit())));
    return Stream.concat(medians, verdicts(measurement).stream().map(Verdict::format)).toList();
  }

  /** The part of this run that is about some of its scenarios. */
  public Report only(List<String> scenarios) {
    return new Report(conditions, scenarios.stream().flatMap(name -> of(name).stream()).toList());
  }

  /** An SVG bar chart of the scenarios in which a peer ran, or of all where none did. */
  public String chart() {
    List<Measurement> compared =
        measurements.stream().filter(it -> it.series().size() > 1).toList();
    return Chart.of(compared.isEmpty() ? measurements : compared);
  }

  /** Every round of every scenario. */
  public String json() {
    var whole = new JsonReport(conditions, measurements.stream().map(this::json).toList());
    return JsonMapper.shared().writerWithDefaultPrettyPrinter().writeValueAsString(whole) + "\n";
  }

  Optional<Measurement> of(String scenario) {
    return measurements.stream().filter(each -> each.scenario().equals(scenario)).findFirst();
  }

  List<Verdict> verdicts(Measurement measurement) {
    return measurement.targets().stream()
        .flatMap(target -> target.judge(measurement, this).stream())
        .toList();
  }

  private JsonScenario json(Measurement measurement) {
    return new JsonScenario(
        measurement.scenario(),
        measurement.work(),
        measurement.unit().symbol(),
        measurement.series().stream()
            .map(it -> new JsonSeries(it.contender(), it.median(), it.at(0), it.at(1), it.rounds()))
            .toList(),
        verdicts(measurement));
  }
}
