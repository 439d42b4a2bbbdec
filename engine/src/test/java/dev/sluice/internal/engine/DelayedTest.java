package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.drain;
import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static dev.sluice.internal.engine.TappedStore.stored;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.sluice.Delayed;
import dev.sluice.Job;
import dev.sluice.JobInfo;
import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.MissingEntityException;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.UndecodableArgsException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;

class DelayedTest {
  interface Sender<M> {
    Flux<String> send(List<M> messages, long delay);
  }

  interface Mailer extends Sender<Message> {
    Mono<Void> welcome(User user);

    void print(String text) throws IOException;

    int count();
  }

  interface Overloaded {
    void log(String text);

    void log(int number);

    void flush();
  }

  interface Archivable {
    void archive(String reason);
  }

  record Message(String subject) {}

  record User(long id, String name) implements Archivable {
    @Override
    public void archive(String reason) {
      throw new UnsupportedOperationException(name + " " + reason);
    }
  }

  private static final Delayed<Mailer> MAIL = Delayed.of("mailer", Mailer.class);
  private static final Delayed<Archivable> USERS = Delayed.of("user", Archivable.class);

  @AutoClose private final TappedStore store = new TappedStore();
  private final List<Object> seen = new CopyOnWriteArrayList<>();
  private final Map<Long, User> users = new ConcurrentHashMap<>(Map.of(1L, new User(1, "fresh")));
  private final User stale = new User(1, "stale");
  private final Sluice sluice =
      store.engine(
          builder ->
              builder
                  .entity(
                      "user",
                      User.class,
                      Long.class,
                      User::id,
                      id -> Mono.justOrEmpty(users.get(id)))
                  .handleCalls(
                      MAIL.policy("welcome", type -> type.discardOn(MissingEntityException.class)),
                      new RealMailer())
                  .handleCalls(USERS));

  private final class RealMailer implements Mailer {
    @Override
    public Flux<String> send(List<Message> messages, long delay) {
      return Flux.fromIterable(messages)
          .map(Message::subject)
          .doOnNext(subject -> seen.add(subject + delay));
    }

    @Override
    public Mono<Void> welcome(User user) {
      return Mono.fromRunnable(() -> seen.add(user.name()));
    }

    @Override
    public void print(String text) throws IOException {
      seen.add(Schedulers.isInNonBlockingThread());
      throw new IOException(text);
    }

    @Override
    public int count() {
      return seen.size();
    }
  }

  private Throwable failureOf(Job<?> job) {
    stored(sluice, job);
    return drain(sluice).get(0).error().orElseThrow();
  }

  @Test
  void aCallOnTheProxyBecomesAJobThatRunsTheMethodWithFreshEntities() {
    Mono<Void> call = MAIL.proxy(sluice).welcome(stale);
    assertThat(jobsOf(sluice)).isEmpty();
    call.block();
    assertThat(jobsOf(sluice)).extracting(JobInfo::type).containsExactly("mailer.welcome");
    assertThat(seen).isEmpty();
    drain(sluice);
    assertThat(seen).containsExactly("fresh");
  }

  @Test
  void anEntityThatHasGoneIsAnErrorThatRulesCanMatch() {
    stored(sluice, MAIL.job(mailer -> mailer.welcome(stale)));
    users.clear();
    Outcome outcome = drain(sluice).get(0);
    assertThat(outcome.kind()).isEqualTo(Outcome.Kind.DISCARDED);
    assertThat(outcome.error()).containsInstanceOf(MissingEntityException.class);
  }

  @Test
  void inheritedGenericParametersComeBackInTheirOwnTypes() {
    MAIL.proxy(sluice).send(List.of(new Message("hi")), 5).blockLast();
    drain(sluice);
    assertThat(seen).containsExactly("hi5");
  }

  @Test
  void aVoidMethodMayBlockAndItsOwnErrorFailsTheAttempt() throws IOException {
    MAIL.proxy(sluice).print(null);
    assertThat(drain(sluice).get(0).error()).containsInstanceOf(IOException.class);
    assertThat(seen).containsExactly(false);
  }

  @Test
  void aCallTakesPoliciesAndTheOptionsOfAnyJob() {
    Delayed<Mailer> routed =
        MAIL.policy(type -> type.queue("mail").priorityBy(call -> call.arguments().size()));
    routed.proxy(sluice, job -> job.after(Duration.ofHours(1))).welcome(stale).block();
    assertThat(jobsOf(sluice).get(0))
        .extracting(JobInfo::queue, JobInfo::priority, JobInfo::state)
        .containsExactly("mail", 1, JobState.SCHEDULED);
  }

  @Test
  void anEntityMayBeTheReceiverAndNothingElseMay() {
    assertThat(failureOf(USERS.on(stale).job(user -> user.archive("idle"))))
        .hasMessage("fresh idle");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> stored(sluice, USERS.on(seen::add).job(user -> user.archive(""))))
        .withMessageContaining("no entity");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"args\": [\"a\"]}",
        "{\"on\": {\"id\": 1}, \"args\": [\"a\"]}",
        "{\"args\": []}",
        "{\"args\": {\"a\": 1}}",
        "7"
      })
  void aStoredCallThatDoesNotFitInvokesNothing(String json) {
    Job<JsonNode> forged =
        JobType.of("user.archive", JsonNode.class).with(new ObjectMapper().readTree(json));
    assertThat(failureOf(forged)).isInstanceOf(UndecodableArgsException.class);
  }

  @Test
  void onlyRegisteredMethodsCanBeInvoked() {
    sluice
        .enqueueAll(List.of(JobType.of("mailer.count").job(), JobType.of("mailer.notify").job()))
        .block();
    assertThat(drain(sluice)).isEmpty();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MAIL.job(Mailer::count))
        .withMessageContaining("count cannot be delayed");
  }

  @Test
  void whatCannotBeDelayedIsRefusedWhereItIsDeclared() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Delayed.of("log", Overloaded.class))
        .withMessageContaining("log is overloaded");
    assertThat(Delayed.of("log", Overloaded.class, "flush").job(Overloaded::flush).type().name())
        .isEqualTo("log.flush");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Delayed.of("log", Overloaded.class, "flsh"))
        .withMessageContaining("flsh");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Delayed.of("user", User.class))
        .withMessageContaining("interface");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MAIL.job(mailer -> {}))
        .withMessageContaining("0 calls");
  }
}
