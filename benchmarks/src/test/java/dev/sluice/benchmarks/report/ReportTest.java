package dev.sluice.benchmarks.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.benchmarks.report.Target.Verdict;
import java.io.ByteArrayInputStream;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Element;

class ReportTest {
  private final Measurement drain =
      new Measurement(
          "drain",
          "jobs <&> more",
          Unit.JOBS_A_SECOND,
          List.of(
              series(Series.SLUICE, 9000, 1000, 4000), series("Slow", 500), series("Fast", 2000)),
          List.of(
              Target.against("Slow").atLeast(8),
              Target.againstBestPeer().atLeast(3),
              Target.against("Skipped").atLeast(1)));
  private final Measurement pinned =
      new Measurement(
          "pinned",
          "",
          Unit.JOBS_A_SECOND,
          List.of(series(Series.SLUICE, 2000, 4000)),
          List.of(Target.againstOwn("drain").atMost(0.5)));
  private final Report report = new Report(Map.of(), List.of(drain, pinned));

  @Test
  void targetsAreJudgedOnMediansAndLeftOutWhenTheirPeerDidNotRun() {
    assertThat(report.verdicts(drain))
        .containsExactly(
            new Verdict("at least 8x Slow", 8, true),
            new Verdict("at least 3x the best peer", 2, false));
    assertThat(report.verdicts(pinned))
        .containsExactly(new Verdict("at most 0.50x own drain", 0.75, false));
  }

  @Test
  void theTableShowsMedianSpreadAndRatio() {
    assertThat(report.table().replaceAll(" +", " "))
        .contains("| `drain` | Sluice | 4,000 jobs/s | 1,000 to 9,000 |")
        .contains("| | Fast | 2,000 jobs/s | | 2x |")
        .contains("met at least 8x Slow (8); MISSED at least 3x the best peer (2) |");
  }

  @Test
  void theChartIsWellFormedAndItsBarsAreInProportion() throws Exception {
    var rectangles =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new ByteArrayInputStream(report.chart().getBytes(UTF_8)))
            .getElementsByTagName("rect");
    assertThat(List.of(1, 2, 3))
        .map(bar -> ((Element) rectangles.item(bar)).getAttribute("width"))
        .containsExactly("480", "60", "240");
  }

  private static Series series(String contender, double... rounds) {
    return new Series(contender, DoubleStream.of(rounds).mapToObj(Sample::of).toList());
  }
}
