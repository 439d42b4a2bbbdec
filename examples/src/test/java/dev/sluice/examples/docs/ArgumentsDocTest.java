package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.Delayed;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.MissingEntityException;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

class ArgumentsDocTest {
  record User(long id, String email) implements Archivable {
    @Override
    public Mono<Void> archive(String reason) {
      return Mono.error(new UnsupportedOperationException(email + " is " + reason));
    }
  }

  interface Archivable {
    Mono<Void> archive(String reason);
  }

  record Invite(User from, String to) {}

  static final JobType<Invite> INVITE =
      JobType.of("invite", Invite.class).discardOn(MissingEntityException.class);

  interface Mailer {
    Mono<Void> welcome(User user);
  }

  static final Delayed<Mailer> MAILER =
      Delayed.of("mailer", Mailer.class).policy(type -> type.queue("mail").maxAttempts(5));

  static final JobType<Void> RECEIPT = JobType.of("receipt");

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private final PostgresStore store = sandbox.store;
  private final List<Object> seen = new CopyOnWriteArrayList<>();
  private final User user = new User(42, "old@example.com");

  private static Mono<User> findUser(long id) {
    return id == 42 ? Mono.just(new User(id, "new@example.com")) : Mono.empty();
  }

  private Mono<Void> send(Object... parts) {
    return Mono.fromRunnable(() -> seen.addAll(List.of(parts)));
  }

  @Test
  void anEntityIsLoadedAfresh() {
    Sluice sluice =
        Sluice.builder(store)
            .entity("user", User.class, Long.class, User::id, id -> findUser(id))
            .handle(INVITE, job -> send(job.args().from().email(), job.args().to()))
            .build();
    sandbox.closing(sluice).enqueue(INVITE.with(new Invite(user, "friend@example.com"))).block();
    sluice.enqueue(INVITE.with(new Invite(new User(7, ""), ""))).block();
    assertThat(Sandbox.drain(sluice))
        .extracting(Outcome::kind)
        .containsExactly(Outcome.Kind.SUCCEEDED, Outcome.Kind.DISCARDED);
    assertThat(seen).containsExactly("new@example.com", "friend@example.com");
    assertThat(Sandbox.jobs(sluice).get(0).argsJson())
        .isEqualTo("{\"from\":{\"$entity\":\"user\",\"id\":42},\"to\":\"friend@example.com\"}");
  }

  @Test
  void aMethodCallBecomesAJob() {
    Mailer smtpMailer = to -> send(to.email());
    Sluice sluice =
        Sluice.builder(store)
            .entity("user", User.class, Long.class, User::id, id -> findUser(id))
            .handleCalls(MAILER, smtpMailer)
            .build();

    Mailer later = MAILER.proxy(sluice);
    Mono<Void> enqueued = later.welcome(user);

    Job<?> tomorrow = MAILER.job(mailer -> mailer.welcome(user)).after(Duration.ofDays(1));
    enqueued.then(sandbox.closing(sluice).enqueue(tomorrow)).block();
    assertThat(Sandbox.drain(sluice))
        .extracting(Outcome::type, Outcome::queue)
        .containsExactly(tuple("mailer.welcome", "mail"));
    assertThat(seen).containsExactly("new@example.com");
  }

  @Test
  void anEntityReceivesACall() {
    Delayed<Archivable> archiving = Delayed.of("user", Archivable.class);
    Sluice sluice =
        Sluice.builder(store)
            .entity("user", User.class, Long.class, User::id, id -> findUser(id))
            .handleCalls(archiving)
            .build();

    Mono<Void> enqueued = archiving.on(user).proxy(sluice).archive("idle");
    sandbox.closing(sluice);
    enqueued.block();
    assertThat(Sandbox.drain(sluice).get(0).error().orElseThrow())
        .hasMessage("new@example.com is idle");
  }

  private Mono<Void> sendReceipt(Locale locale, URI link) {
    return Mono.deferContextual(context -> send(context.<String>get("tenant"), locale, link));
  }

  @Test
  void contextTravels() {
    Sluice sluice =
        Sluice.builder(store)
            .propagate("tenant", String.class)
            .baseUrl(URI.create("https://example.com/shop"))
            .handle(RECEIPT, job -> sendReceipt(job.locale(), job.link("/orders")))
            .build();

    Mono<EnqueueResult> enqueued =
        sluice
            .enqueue(RECEIPT.job())
            .contextWrite(Context.of("tenant", "north", Locale.class, Locale.FRANCE));
    sandbox.closing(sluice);
    enqueued.block();
    Sandbox.drain(sluice);
    assertThat(seen)
        .containsExactly("north", Locale.FRANCE, URI.create("https://example.com/shop/orders"));
  }
}
