package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobBatch;
import dev.sluice.testbed.Promises;
import io.netty.handler.codec.http.HttpMethod;
import java.util.List;
import org.junit.jupiter.api.Test;

class PromisedRoutesTest {
  /** A line is a method, a path, and the fields that its JSON answer has. */
  @Test
  void everyPromisedRouteAnswers() {
    List<String> routes = Promises.of("routes").lines();
    assertThat(routes).isNotEmpty();
    try (Stage stage = Stage.inMemory()) {
      Visitor visitor = stage.serve().with("Content-Type", "application/x-www-form-urlencoded");
      long batch = stage.sluice.enqueueBatch(JobBatch.empty()).block().id();
      for (String route : routes) {
        List<String> words = List.of(route.split(" ", -1));
        String path =
            words
                .get(1)
                .replace("{job}", String.valueOf(stage.enqueue(Stage.GREET.with("you"))))
                .replace("{batch}", String.valueOf(batch));
        String form = path.endsWith("/reschedule") ? "time=2030-01-31T09:00:00Z" : "";

        Visitor.Answer answer = visitor.send(HttpMethod.valueOf(words.get(0)), path, form);

        assertThat(answer.status()).as(route).isEqualTo(200);
        if (words.size() > 2) {
          assertThat(answer.json().propertyNames())
              .as(route)
              .containsAll(words.subList(2, words.size()));
        }
      }
    }
  }
}
