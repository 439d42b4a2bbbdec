package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Claim;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.testbed.TestDatabase;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;
import org.reactivestreams.Publisher;
import org.reactivestreams.tck.PublisherVerification;
import org.reactivestreams.tck.TestEnvironment;
import reactor.core.publisher.Mono;

/** The Reactive Streams TCK is written for TestNG, so its rules are run here as JUnit tests. */
@Tag("slow")
class CheckoutTckTest {
  private static final JobType<Void> TASK = JobType.of("task");

  /** Subscribers compete for jobs, so the optional rules on multicasting (1.11) do not apply. */
  private static final String RULES = "(required_|stochastic_|optional_spec(?!111)).*";

  /** One rule asks for billions of elements, and cancels after a few. */
  private static final int MOST_JOBS = 2_000;

  private static PostgresStore store;
  private static PostgresStore unmigrated;

  private final List<Sluice> engines = new ArrayList<>();

  @BeforeAll
  static void connect() {
    store = PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();
    unmigrated = PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();
    try (Sluice sluice = Sluice.builder(store).build()) {
      sluice.migrate().block();
    }
  }

  @AfterAll
  static void disconnect() {
    store.close();
    unmigrated.close();
  }

  @TestFactory
  Stream<DynamicTest> aCheckoutObeysTheRulesForPublishers() {
    List<Method> rules =
        Arrays.stream(PublisherVerification.class.getMethods())
            .filter(method -> method.getName().matches(RULES))
            .sorted(Comparator.comparing(Method::getName))
            .toList();
    assertThat(rules).hasSizeGreaterThan(20);
    return rules.stream().map(rule -> DynamicTest.dynamicTest(rule.getName(), () -> check(rule)));
  }

  private void check(Method rule) throws Throwable {
    try {
      rule.invoke(new Verification());
    } catch (InvocationTargetException broken) {
      throw broken.getCause();
    } finally {
      engines.forEach(Sluice::close);
      engines.clear();
    }
  }

  private Sluice engine(PostgresStore on) {
    Sluice sluice = Sluice.builder(on).handle(TASK, job -> Mono.empty()).build();
    engines.add(sluice);
    return sluice;
  }

  private final class Verification extends PublisherVerification<Claim> {
    Verification() {
      super(new TestEnvironment(20_000, 100, 10), 1_000);
    }

    /** A checkout completes only when its engine closes, so the last claim closes it. */
    @Override
    public Publisher<Claim> createPublisher(long elements) {
      Sluice sluice = engine(store);
      String queue = UUID.randomUUID().toString();
      sluice
          .enqueueAll(
              Collections.nCopies((int) Math.min(elements, MOST_JOBS), TASK.job().queue(queue)))
          .block();
      AtomicLong left = new AtomicLong(elements);
      if (elements == 0) {
        sluice.close();
      }
      return sluice
          .checkout(queue)
          .doOnNext(
              claim -> {
                if (left.decrementAndGet() == 0) {
                  sluice.close();
                }
              });
    }

    @Override
    public Publisher<Claim> createFailedPublisher() {
      return engine(unmigrated).checkout("*");
    }
  }
}
