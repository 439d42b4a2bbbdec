package dev.sluice.examples.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;

@Tag("slow")
class DemoTest {
  @Test
  void everyCommittedSignUpIsWelcomedAndAMissingUserIsNoticed() {
    try (var service = new Service(TestDatabase.url(), UnaryOperator.identity())) {
      Summary summary = Rush.run(service, 50, System.out);

      assertThat(summary.counts()).map(Summary.Count::found).containsExactly(45L, 5L, 45L, 45L, 4L);
      assertThat(summary.agrees()).isTrue();

      String users = service.schema + ".demo_users";
      service.sql.execute(
          "delete from %1$s where id = (select min(id) from %1$s)".formatted(users));
      assertThat(Summary.read(service, 50, 45, 5).agrees()).isFalse();
    }
  }

  @Test
  void theLiveWorkReachesEveryQueueAndManyStates() {
    try (var service = new Service(TestDatabase.url(), ShopWork::register)) {
      Disposable live = Mono.when(service.worker.run(), ShopWork.flow(service)).subscribe();
      String distinct = "select distinct %s::text from " + service.schema + ".jobs";
      try {
        await()
            .atMost(Duration.ofSeconds(60))
            .untilAsserted(
                () -> {
                  assertThat(service.sql.texts(distinct.formatted("queue")))
                      .contains("mail", "shops", "webhooks", "media", "reports");
                  assertThat(service.sql.texts(distinct.formatted("state")))
                      .contains("scheduled", "blocked", "running", "succeeded");
                });
      } finally {
        live.dispose();
      }
    }
  }
}
