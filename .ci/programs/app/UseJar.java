package app;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import dev.sluice.mail.Mail;
import dev.sluice.mail.Mailer;
import dev.sluice.mail.Outbox;
import dev.sluice.micrometer.SluiceMetrics;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.spring.SluiceAutoConfiguration;
import dev.sluice.test.InMemoryStore;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.Map;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.env.MapPropertySource;

/** Takes a database's URL and the names of jars, and makes the first use of each of them. */
public class UseJar {
  record Welcome(String email) {}

  public static void main(String[] args) {
    for (int i = 1; i < args.length; i++) {
      use(args[i], args[0]);
      System.out.println("Used " + args[i]);
    }
    System.exit(0);
  }

  private static void use(String jar, String url) {
    switch (jar) {
      case "engine" -> engine().isSchemaCurrent().block();
      case "r2dbc-store" -> Sluice.builder(PostgresStore.connect(url)).build().migrate().block();
      case "console" -> Dashboard.builder(engine()).build();
      case "micrometer" -> SluiceMetrics.of(engine()).bindTo(new SimpleMeterRegistry());
      case "mail" -> sendMail();
      case "spring-boot-starter" -> startSpring(url);
      default -> throw new IllegalArgumentException(jar);
    }
  }

  private static Sluice engine() {
    return Sluice.builder(InMemoryStore.create()).build();
  }

  private static void sendMail() {
    JobType<Welcome> welcome = JobType.of("welcome", Welcome.class);
    Mailer.builder(new Outbox())
        .from("shop@example.com")
        .mail(welcome, user -> Mail.to(user.email()))
        .build()
        .register(Sluice.builder(InMemoryStore.create()))
        .build()
        .performNow(welcome.with(new Welcome("user@example.com")))
        .block();
  }

  private static void startSpring(String url) {
    try (var context = new AnnotationConfigApplicationContext()) {
      var settings = new MapPropertySource("app", Map.of("sluice.url", url));
      context.getEnvironment().getPropertySources().addFirst(settings);
      context.register(SluiceAutoConfiguration.class);
      context.refresh();
      context.getBean(Sluice.class).isSchemaCurrent().block();
    }
  }
}
