package dev.sluice.mail;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import reactor.blockhound.BlockHound;

/** The application of these tests. It closes the engines that a test started. */
final class Shop implements AfterEachCallback {
  record Welcome(String email, String name) {}

  static final JobType<Welcome> WELCOME =
      JobType.of("welcome", Welcome.class).backoff(Backoff.fixed(Duration.ofHours(1)));
  static final Welcome USER = new Welcome("user42@example.com", "user42");

  static {
    BlockHound.install();
  }

  private final List<Sluice> engines = new ArrayList<>();

  static Mailer.Builder mailer(MailTransport transport) {
    return Mailer.builder(transport).from("Shop <hello@example.com>");
  }

  /** Performs the one job that is due. */
  static Outcome work(Sluice sluice) {
    return sluice.worker("*").drain().single().block();
  }

  Sluice engine(MailTransport transport) {
    return engine(transport, UnaryOperator.identity());
  }

  Sluice engine(MailTransport transport, UnaryOperator<Mail> change) {
    return engine(
        mailer(transport).mail(WELCOME, user -> change.apply(Mail.to(user.email(), user.name()))));
  }

  Sluice engine(Mailer.Builder mailer) {
    Sluice sluice =
        mailer
            .build()
            .register(Sluice.builder(InMemoryStore.create()))
            .baseUrl(URI.create("https://example.com/shop"))
            .build();
    engines.add(sluice);
    return sluice;
  }

  @Override
  public void afterEach(ExtensionContext context) {
    engines.forEach(Sluice::close);
  }
}
