package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobInfo;
import dev.sluice.JobPage;
import dev.sluice.Jobs;
import dev.sluice.Sluice;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.test.StepVerifier;

/** What the dashboard does when one call of the engine is slow. Waits are in virtual time. */
class SlowStoreTest {
  private record Partial(List<JobInfo> jobs, OptionalLong next, boolean cutShort)
      implements JobPage {}

  private final Stage stage = Stage.inMemory();

  @AfterEach
  void close() {
    stage.close();
  }

  @Test
  void aSearchThatRunsOutOfTimeSaysSoAndOffersToGoOnForLonger() {
    Dashboard dashboard =
        where("page", Mono.just(new Partial(List.of(), OptionalLong.of(900), true)));

    assertThat(text(dashboard.handle(request("GET", "/jobs?q=rare")).block()))
        .contains(
            "time limit of 150 ms",
            "searched so far",
            "rare&amp;below&#x3D;900&amp;patient&#x3D;yes")
        .doesNotContain("id=\"live\" class=\"stack\" data-live");
    assertThat(text(dashboard.handle(request("GET", "/jobs?q=rare&below=900&patient=yes")).block()))
        .contains("time limit of 3 s");
  }

  @Test
  void aPageGivesUpOnADatabaseThatHangs() {
    Dashboard dashboard = where("find", Mono.never());
    for (String path : List.of("/jobs/1", "/api/jobs/1")) {
      StepVerifier.withVirtualTime(() -> dashboard.handle(request("GET", path)))
          .thenAwait(Duration.ofSeconds(5))
          .expectNextMatches(
              answer -> answer.status() == 503 && text(answer).contains("did not answer in time"))
          .expectComplete()
          .verify(Duration.ofSeconds(30));
    }
  }

  @Test
  void aLongChangeGoesOnAfterItsAnswer() {
    Sinks.One<Long> change = Sinks.one();
    Dashboard dashboard = where("retry", change.asMono());
    WebRequest post =
        request("POST", "/actions/retry")
            .form(Map.of("all", List.of("yes"), "confirmed", List.of("yes")));

    StepVerifier.withVirtualTime(
            () -> dashboard.handle(post).map(answer -> answer.headers().get("Location")))
        .thenAwait(Duration.ofSeconds(10))
        .expectNext("/?done=later")
        .expectComplete()
        .verify(Duration.ofSeconds(30));
    assertThat(change.currentSubscriberCount()).isOne();
    assertThat(text(dashboard.handle(request("GET", "/?done=later")).block()))
        .contains("goes on in the background");
  }

  private Dashboard where(String jobsMethod, Mono<?> answer) {
    Jobs jobs = answering(Jobs.class, stage.sluice.jobs(), jobsMethod, answer);
    return Dashboard.builder(answering(Sluice.class, stage.sluice, "jobs", jobs)).build();
  }

  private static <T> T answering(Class<T> type, T real, String name, Object answer) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) ->
                method.getName().equals(name) ? answer : method.invoke(real, arguments)));
  }

  private static WebRequest request(String method, String uri) {
    return WebRequest.of(method, uri)
        .headers(Map.of("Host", "localhost").entrySet())
        .peer(new InetSocketAddress(InetAddress.getLoopbackAddress(), 1));
  }

  private static String text(WebResponse response) {
    return new String(response.body(), StandardCharsets.UTF_8);
  }
}
