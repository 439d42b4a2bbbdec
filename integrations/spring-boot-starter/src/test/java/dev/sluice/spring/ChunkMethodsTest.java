package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Chunk;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import reactor.core.publisher.Mono;

class ChunkMethodsTest {
  private static final JobType<String> INDEX = JobType.of("index", String.class);

  private final Search search = new Search();
  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(SluiceAutoConfiguration.class))
          .withBean(InMemoryStore.class, InMemoryStore::create)
          .withBean(JobType.class, () -> INDEX)
          .withBean(Search.class, () -> search)
          .withPropertyValues("index.size=2");

  @Test
  void aReactiveMethodGetsChunksOfItsSize() {
    assertThat(requestsOf(Reactive.class)).map(List::size).containsExactlyInAnyOrder(2, 1);
  }

  @Test
  void aVoidMethodMayBlock() {
    assertThat(requestsOf(Blocking.class)).containsExactly(List.of("a", "b", "c"));
  }

  @Test
  void aMethodThatCouldNotWorkFailsTheStartAndSaysWhy() {
    Map.of(
            WrongArguments.class, "must take one Chunk<java.lang.String>",
            BadWait.class, "has the maxWait \"soon\"")
        .forEach(
            (bean, message) ->
                runner
                    .withUserConfiguration(bean)
                    .run(
                        context ->
                            assertThat(context.getStartupFailure()).hasMessageContaining(message)));
  }

  private List<List<String>> requestsOf(Class<?> bean) {
    runner
        .withUserConfiguration(bean)
        .run(
            context -> {
              Sluice sluice = context.getBean(Sluice.class);
              sluice.enqueueAll(Stream.of("a", "b", "c").map(INDEX::with).toList()).block();
              assertThat(sluice.worker("*").drain().toIterable())
                  .allMatch(outcome -> outcome.error().isEmpty());
            });
    return search.requests;
  }

  static class Search {
    final List<List<String>> requests = new CopyOnWriteArrayList<>();

    Mono<Void> bulk(List<String> documents) {
      return Mono.fromRunnable(() -> requests.add(documents));
    }
  }

  static class Reactive {
    @Autowired Search search;

    @Handles(value = "index", maxSize = "${index.size}", maxWait = "2s")
    Mono<Void> index(Chunk<String> chunk) {
      return search.bulk(chunk.args());
    }
  }

  static class Blocking {
    @Autowired Search search;

    @Handles(value = "index", maxWait = "1h")
    void index(Chunk<String> chunk) throws InterruptedException {
      Thread.sleep(1);
      search.bulk(chunk.args()).block();
    }
  }

  static class WrongArguments {
    @Handles("index")
    void index(Chunk<Long> chunk) {}
  }

  static class BadWait {
    @Handles(value = "index", maxWait = "soon")
    void index(Chunk<String> chunk) {}
  }
}
