package dev.sluice.internal.enqueue;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.StoreException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.Context;

class CoalescerTest {
  private final List<List<String>> writes = new ArrayList<>();
  private final List<Sinks.Empty<Void>> replies = new ArrayList<>();
  private final List<String> heard = new ArrayList<>();

  private Mono<List<String>> write(List<String> items) {
    Sinks.Empty<Void> reply = Sinks.empty();
    writes.add(items);
    replies.add(reply);
    return reply.asMono().then(upperCase(items));
  }

  private static Mono<List<String>> upperCase(List<String> items) {
    return items.contains("bad")
        ? Mono.error(new StoreException("refused", false, null))
        : Mono.just(items.stream().map(item -> item.toUpperCase(Locale.ROOT)).toList());
  }

  private static Coalescer<String, String> over(Function<List<String>, Mono<List<String>>> write) {
    return new Coalescer<>(write, 4, 10, String::length, 1, Runnable::run, Runnable::run);
  }

  private void submit(Coalescer<String, String> coalescer, String... items) {
    for (String item : items) {
      coalescer.submit(
          item,
          (result, error) -> heard.add(error == null ? result : item + " " + error.getMessage()));
    }
  }

  private void replyToAll() {
    for (int i = 0; i < replies.size(); i++) {
      replies.get(i).tryEmitEmpty();
    }
  }

  @Test
  void anIdleOneWritesAtOnceAndWhatArrivesMeanwhileSharesTheNext() {
    submit(over(this::write), "a", "b", "c");
    assertThat(writes).containsExactly(List.of("a"));
    replyToAll();
    assertThat(writes).containsExactly(List.of("a"), List.of("b", "c"));
    assertThat(heard).containsExactly("A", "B", "C");
  }

  @Test
  void aWriteIsBoundedByCountAndWeightAndAHeavyItemGoesAlone() {
    submit(over(this::write), "a", "b", "c", "d", "e", "f", "far too heavy", "g");
    replyToAll();
    assertThat(writes).extracting(List::size).containsExactly(1, 4, 1, 1, 1);
  }

  @Test
  void oneBadItemFailsAlone() {
    submit(over(this::write), "a", "b", "c", "bad", "d", "e");
    replyToAll();
    assertThat(heard).containsExactly("A", "B", "C", "bad refused", "D", "E");
  }

  @Test
  void aWriteThatMayHaveCommittedIsNeverSentAgain() {
    submit(over(this::write), "a", "b", "c");
    replies.get(0).tryEmitEmpty();
    replies.get(1).tryEmitError(new StoreException("lost", true, null));
    assertThat(writes).hasSize(2);
    assertThat(heard).containsExactly("A", "b lost", "c lost");
  }

  @Test
  void aWriteOutlivesItsCallerAndHasNoneOfItsContext() {
    List<Boolean> emptyContexts = new ArrayList<>();
    Coalescer<String, String> coalescer =
        over(
            items ->
                Mono.deferContextual(
                    context -> {
                      emptyContexts.add(context.isEmpty());
                      return write(items);
                    }));
    coalescer.submit("a").contextWrite(Context.of("transaction", 1)).subscribe().dispose();
    submit(coalescer, "b");
    assertThat(replies.get(0).currentSubscriberCount()).isOne();
    replyToAll();
    assertThat(emptyContexts).containsExactly(true, true);
    assertThat(heard).containsExactly("B");
  }

  @Test
  void aWholeWriteIsDeliveredInsideOneWrapperEvenIfACallerThrows() {
    Consumer<Runnable> brackets =
        delivery -> {
          heard.add("(");
          delivery.run();
          heard.add(")");
        };
    Coalescer<String, String> coalescer =
        new Coalescer<>(this::write, 4, 10, String::length, 1, Runnable::run, brackets);
    submit(coalescer, "a", "b");
    coalescer.submit(
        "x",
        (result, error) -> {
          throw new IllegalStateException("caller's bug");
        });
    submit(coalescer, "c");
    replyToAll();
    assertThat(heard).containsExactly("(", "A", ")", "(", "B", "C", ")");
  }

  @Test
  void aWriteThatThrowsOrAnswersNothingStillAnswersItsCallers() {
    submit(
        over(
            items -> {
              throw new IllegalStateException("thrown");
            }),
        "a",
        "b");
    submit(over(items -> Mono.empty()), "c");
    assertThat(heard).containsExactly("a thrown", "b thrown", "c A write of 1 gave 0 results");
  }

  @Test
  void callersAreAnsweredAfterTheExecutorHasShutDown() {
    Executor shutDown =
        task -> {
          throw new RejectedExecutionException();
        };
    submit(
        new Coalescer<>(
            CoalescerTest::upperCase, 4, 10, String::length, 1, shutDown, Runnable::run),
        "a");
    assertThat(heard).containsExactly("A");
  }

  @Test
  void underContentionEachItemGetsItsOwnResultAndTheWritesInFlightStayBounded() {
    AtomicInteger inFlight = new AtomicInteger();
    AtomicInteger peak = new AtomicInteger();
    Coalescer<Integer, Integer> coalescer =
        new Coalescer<>(
            items -> {
              peak.accumulateAndGet(inFlight.incrementAndGet(), Math::max);
              return Mono.just(items)
                  .publishOn(Schedulers.parallel())
                  .doOnNext(written -> inFlight.decrementAndGet());
            },
            100,
            100,
            item -> 1,
            2,
            Schedulers.parallel()::schedule,
            Runnable::run);
    Long matched =
        Flux.range(0, 50_000)
            .flatMap(
                i -> coalescer.submit(i).subscribeOn(Schedulers.parallel()).filter(i::equals), 64)
            .count()
            .block();
    assertThat(matched).isEqualTo(50_000);
    assertThat(peak.get()).isBetween(1, 2);
  }
}
