package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.BlockingJob;
import dev.sluice.CronEntry;
import dev.sluice.CronInfo;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.core.type.TypeReference;

class HandlerBeansTest {
  static final JobType<String> SHARED = JobType.of("shared", String.class);

  private final Trail trail = new Trail();
  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(SluiceAutoConfiguration.class))
          .withBean(InMemoryStore.class, InMemoryStore::create)
          .withBean(Trail.class, () -> trail);

  @Test
  void methodsTakeTheJobItsArgumentsOrNothingAndBlockOnlyIfVoid() {
    runner
        .withUserConfiguration(Shapes.class)
        .withBean("beanType", JobType.class, () -> JobType.of("bean", Integer.class))
        .run(
            context ->
                drain(
                    context,
                    Shapes.REACTIVE.with("a"),
                    Shapes.BLOCKING.with("b"),
                    Shapes.GENERIC.with(List.of(1L, 2L)),
                    Shapes.BARE.job(),
                    SHARED.with("c"),
                    JobType.of("bean", Integer.class).with(7)));

    assertThat(trail.steps)
        .containsExactlyInAnyOrder(
            "a may block: false", "b may block: true", "[1, 2]", "bare", "c", "7");
  }

  @Test
  void theDeclaredTypesRulesSeeTheMethodsOwnCheckedException() {
    runner
        .withUserConfiguration(Throwing.class)
        .run(
            context ->
                assertThat(drain(context, Throwing.BLOCKING.job(), Throwing.REACTIVE.job()))
                    .hasSize(2)
                    .allSatisfy(
                        outcome -> {
                          assertThat(outcome.kind()).isEqualTo(Outcome.Kind.DISCARDED);
                          assertThat(outcome.error()).containsInstanceOf(IOException.class);
                        }));
  }

  @Test
  void aKeyringBeanEncrypts() {
    runner
        .withUserConfiguration(Shapes.class)
        .withBean("beanType", JobType.class, () -> JobType.of("bean", Integer.class).encrypted())
        .withBean(Keyring.class, () -> Keyring.of("k", new byte[32]))
        .run(context -> drain(context, JobType.of("bean", Integer.class).encrypted().with(7)));

    assertThat(trail.steps).containsExactly("7");
  }

  @Test
  void handlerBeansMayDependOnTheEngine() {
    runner.withUserConfiguration(Circular.class).run(context -> drain(context, SHARED.with("x")));

    assertThat(trail.steps).containsExactly("follow-up of x");
  }

  @Test
  void aBeanWithHandlersMayEnqueueWhileItIsInitialised() {
    runner.withUserConfiguration(Eager.class).run(context -> drain(context));

    assertThat(trail.steps).containsExactly("warm");
  }

  @Test
  void interceptorBeansAndMethodsShareOneOrder() {
    runner.withUserConfiguration(Hooks.class).run(context -> drain(context, SHARED.with("x")));

    assertThat(trail.steps).containsExactly("first", "second", "third", "handler", "succeeded");
  }

  @Test
  void cronEntriesComeFromBeansMethodsAndProperties() {
    runner
        .withUserConfiguration(Schedules.class)
        .withPropertyValues(
            "digest.schedule=0 7 * * *",
            "sluice.cron-json={\"listed\": {\"schedule\": \"0 1 * * *\", \"type\": \"digest\"}}")
        .run(
            context -> {
              Sluice sluice = context.getBean(Sluice.class);
              sluice.worker("*").run().subscribe();
              await()
                  .untilAsserted(
                      () ->
                          assertThat(
                                  sluice.crons().list().map(CronInfo::name).collectList().block())
                              .containsExactly("digest", "listed", "nightly"));
            });
  }

  @Test
  void aCustomizerOverridesTheProperties() {
    runner
        .withPropertyValues("sluice.default-queue=one", "sluice.queue-prefix=test-")
        .withBean(SluiceCustomizer.class, () -> builder -> builder.defaultQueue("two"))
        .run(
            context -> {
              Sluice sluice = context.getBean(Sluice.class);
              long id = sluice.enqueue(SHARED.with("x")).block().id();
              assertThat(sluice.jobs().find(id).block().queue()).isEqualTo("test-two");
            });
  }

  @Test
  void aMethodThatCouldNotWorkFailsTheStartAndSaysWhy() {
    Map.of(
            UnknownType.class, "names job type \"missing\", which was not found",
            WrongArguments.class, "must take one RunningJob<java.lang.String>",
            LazyJobInVoidMethod.class, "must take one BlockingJob<java.lang.String>",
            ReturnsAFuture.class, "returns CompletableFuture; return a Mono or Flux",
            CronWithArguments.class, "its type takes arguments",
            TwoTypes.class, "declared more than once",
            UnknownHook.class, "use one of [afterEnqueue,",
            WrongHook.class, "must have the parameters and return type of")
        .forEach(
            (bean, message) ->
                runner
                    .withUserConfiguration(bean)
                    .run(
                        context ->
                            assertThat(context.getStartupFailure())
                                .hasMessageContaining(bean.getName() + ".run")
                                .hasMessageContaining(message)));
  }

  private static List<Outcome> drain(ApplicationContext context, Job<?>... jobs) {
    Sluice sluice = context.getBean(Sluice.class);
    sluice.enqueueAll(List.of(jobs)).block();
    return sluice.worker("*").drain().collectList().block();
  }

  static class Trail {
    final List<String> steps = new CopyOnWriteArrayList<>();

    Mono<Void> add(Object step) {
      return Mono.fromRunnable(() -> steps.add(step.toString()));
    }
  }

  static class Shapes {
    static final JobType<String> REACTIVE = JobType.of("reactive", String.class);
    static final JobType<String> BLOCKING = JobType.of("blocking", String.class);
    static final JobType<List<Long>> GENERIC = JobType.of("generic", new TypeReference<>() {});
    static final JobType<Void> BARE = JobType.of("bare");

    @Autowired Trail trail;

    @Handles("reactive")
    Mono<Void> reactive(RunningJob<String> job) {
      return trail.add(job.args() + " may block: " + !Schedulers.isInNonBlockingThread());
    }

    @Handles("blocking")
    void blocking(BlockingJob<String> job) {
      trail.steps.add(job.args() + " may block: " + !Schedulers.isInNonBlockingThread());
    }

    @Handles("generic")
    Flux<Void> generic(List<Long> ids) {
      return trail.add(ids).flux();
    }

    @Handles("bare")
    void bare() {
      trail.steps.add("bare");
    }

    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    Mono<Void> elsewhere(RunningJob<?> job) {
      return trail.add(job.args());
    }

    @Handles("bean")
    Mono<Void> primitive(int number) {
      return trail.add(number);
    }
  }

  static class Throwing {
    static final JobType<Void> BLOCKING = JobType.of("blocking").discardOn(IOException.class);
    static final JobType<Void> REACTIVE = JobType.of("reactive").discardOn(IOException.class);

    @Handles("blocking")
    void blocking() throws IOException {
      throw new IOException("gone");
    }

    @Handles("reactive")
    Mono<Void> reactive() throws IOException {
      throw new IOException("gone");
    }
  }

  static class Circular {
    static final JobType<String> NEXT = JobType.of("next", String.class);

    @Bean
    JobHandler shared(Sluice sluice) {
      return JobHandler.of(SHARED, job -> sluice.enqueue(NEXT.with(job.args())));
    }

    @Bean
    JobHandler next(Trail trail) {
      return JobHandler.blocking(NEXT, job -> trail.steps.add("follow-up of " + job.args()));
    }
  }

  static class Eager implements InitializingBean {
    static final JobType<Void> WARM = JobType.of("warm");

    @Autowired Sluice sluice;
    @Autowired Trail trail;

    @Override
    public void afterPropertiesSet() {
      sluice.enqueue(WARM.job()).block();
    }

    @Handles("warm")
    Mono<Void> warm() {
      return trail.add("warm");
    }
  }

  static class Hooks {
    @Autowired Trail trail;

    @Order(3)
    @Intercepts("beforePerform")
    Mono<Void> third(RunningJob<?> job) {
      return trail.add("third");
    }

    @Order(1)
    @Intercepts("beforePerform")
    Mono<Void> first(RunningJob<?> job) {
      return trail.add("first");
    }

    @Bean
    @Order(2)
    Interceptor second() {
      return new Interceptor() {
        @Override
        public Mono<Void> beforePerform(RunningJob<?> job) {
          return trail.add("second");
        }
      };
    }

    @Intercepts("afterPerform")
    Mono<Void> succeeded(RunningJob<?> job) {
      return trail.add("succeeded");
    }

    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    Mono<Void> handler() {
      return trail.add("handler");
    }
  }

  static class Schedules {
    static final JobType<Void> DIGEST = JobType.of("digest");

    @Handles(value = "digest", cron = "${digest.schedule}")
    void digest() {}

    @Bean
    CronEntry nightly() {
      return CronEntry.of("nightly", Schedule.parse("0 3 * * *"), tick -> DIGEST.job());
    }
  }

  static class UnknownType {
    @Handles("missing")
    void run() {}
  }

  static class WrongArguments {
    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    Mono<Void> run(RunningJob<Long> job) {
      return Mono.empty();
    }
  }

  static class LazyJobInVoidMethod {
    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    void run(RunningJob<String> job) {}
  }

  static class ReturnsAFuture {
    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    CompletableFuture<Void> run() {
      return new CompletableFuture<>();
    }
  }

  static class CronWithArguments {
    @Handles(value = "shared", declaredIn = HandlerBeansTest.class, cron = "0 1 * * *")
    void run() {}
  }

  static class TwoTypes {
    static final JobType<String> URGENT = SHARED.priority(-1);

    @Handles(value = "shared", declaredIn = HandlerBeansTest.class)
    void run() {}
  }

  static class UnknownHook {
    @Intercepts("onFailure")
    void run() {}
  }

  static class WrongHook {
    @Intercepts("onDiscard")
    void run(RunningJob<?> job) {}
  }
}
