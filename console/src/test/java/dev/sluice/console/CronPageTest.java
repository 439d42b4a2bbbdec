package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CronPageTest {
  @Test
  void manySchedulesAreShownAPageAtATimeAndCanBeSearched() {
    try (Stage stage = Stage.inMemory()) {
      for (int n = 100; n < 220; n++) {
        stage.sluice.crons().put("shop-" + n, "@daily", Stage.GREET.with("a")).block();
      }
      Visitor visitor = stage.serve();

      assertThat(visitor.get("/cron").body())
          .contains(">shop-149<", "rel=\"next\"")
          .doesNotContain("shop-150");
      assertThat(visitor.get("/cron?after=shop-199").body())
          .contains(">shop-219<", "rel=\"first\"")
          .doesNotContain(">shop-199<", "rel=\"next\"");
      assertThat(visitor.get("/cron?q=P-21").body())
          .contains("shop-210")
          .doesNotContain("shop-209");
      assertThat(visitor.get("/cron?q=%3Cb%3E").body())
          .contains("No cron entry matches")
          .doesNotContain("<b>");
    }
  }
}
