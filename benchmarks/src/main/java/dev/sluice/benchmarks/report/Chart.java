package dev.sluice.benchmarks.report;

import java.util.List;
import java.util.Locale;

/** Bars from zero, a panel for each scenario. It has its own background, to read on any theme. */
final class Chart {
  private static final int WIDTH = 760;
  private static final int LEFT = 140;
  private static final int LONGEST_BAR = 480;
  private static final int ROW = 22;

  private final StringBuilder body = new StringBuilder();
  private int y = 4;

  private Chart() {}

  static String of(List<Measurement> measurements) {
    var chart = new Chart();
    measurements.forEach(chart::panel);
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d" \
        role="img" font-family="system-ui, sans-serif" font-size="13" fill="#1f2933">
        <title>The median of each contender, by scenario</title>
        <rect width="%1$d" height="%2$d" rx="6" fill="#fff"/>
        %3$s</svg>
        """,
        WIDTH,
        chart.y + 12,
        chart.body);
  }

  private void panel(Measurement measurement) {
    y += ROW + 4;
    String heading =
        "<tspan font-weight=\"600\">%s</tspan><tspan dx=\"8\" fill=\"#52606d\">%s%s</tspan>"
            .formatted(
                escape(measurement.scenario()),
                escape(measurement.work()),
                measurement.unit() == Unit.MILLISECONDS ? " (lower is better)" : "");
    text(16, y, "start", heading);
    y += 10;
    double longest = measurement.series().stream().mapToDouble(Series::median).max().orElse(1);
    for (Series series : measurement.series()) {
      int length = Math.max(1, (int) Math.round(LONGEST_BAR * series.median() / longest));
      text(LEFT - 8, y + 13, "end", escape(series.contender()));
      bar(length, series.contender().equals(Series.SLUICE) ? "#0b7285" : "#9aa5b1");
      text(LEFT + length + 8, y + 13, "start", measurement.unit().format(series.median()));
      y += ROW;
    }
  }

  private void bar(int length, String colour) {
    body.append(
        "<rect x=\"%s\" y=\"%s\" width=\"%s\" height=\"17\" rx=\"2\" fill=\"%s\"/>\n"
            .formatted(LEFT, y, length, colour));
  }

  private void text(int x, int baseline, String anchor, String markup) {
    body.append(
        "<text x=\"%s\" y=\"%s\" text-anchor=\"%s\">%s</text>\n"
            .formatted(x, baseline, anchor, markup));
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;");
  }
}
