package dev.sluice.examples.signup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.Job;
import dev.sluice.mail.Outbox;
import dev.sluice.spring.Intercepts;
import dev.sluice.testbed.LocalPostgres;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.http.HttpStatus;
import org.springframework.test.web.reactive.server.WebTestClient;
import reactor.core.publisher.Mono;

/** The starter runs here without the console, Micrometer's module, Actuator or Security. */
@Tag("slow")
class ShopTest {
  private static LocalPostgres server;
  private static ConfigurableApplicationContext shop;

  @BeforeAll
  static void start() {
    server = LocalPostgres.builder().durable(false).start();
    shop = Rehearsal.start(server, KeptMail.class);
  }

  @AfterAll
  static void stop() {
    shop.close();
    server.close();
  }

  @Test
  void aUserIsWelcomedOnceHoweverOftenTheySignUp() {
    signUp("user1@example.com").expectStatus().isCreated();
    signUp("user1@example.com").expectStatus().isEqualTo(HttpStatus.CONFLICT);

    Outbox outbox = shop.getBean(Outbox.class);
    await().until(() -> !outbox.sent().isEmpty());
    long id = server.sql().number("select id from users where email = 'user1@example.com'");
    assertThat(outbox.sentTo("user1@example.com").get(0).text().orElseThrow())
        .contains("https://shop.example.com/users/" + id);
    assertThat(server.sql().number("select count(*) from sluice.jobs")).isEqualTo(1);
  }

  @Test
  void aUserWhoseJobCannotBeStoredIsNotSignedUp() {
    KeptMail.refusing = true;
    try {
      signUp("user2@example.com").expectStatus().is5xxServerError();
    } finally {
      KeptMail.refusing = false;
    }

    assertThat(server.sql().texts("select email from users")).doesNotContain("user2@example.com");
  }

  @Test
  void textThatIsNoAddressIsABadRequest() {
    signUp("nobody").expectStatus().isBadRequest();
  }

  private static WebTestClient.ResponseSpec signUp(String email) {
    return WebTestClient.bindToServer()
        .baseUrl("http://127.0.0.1:" + shop.getEnvironment().getProperty("local.server.port"))
        .responseTimeout(Duration.ofSeconds(30))
        .build()
        .post()
        .uri("/users")
        .bodyValue(new SignUps.Form(email))
        .exchange();
  }

  static class KeptMail {
    static volatile boolean refusing;

    @Bean
    @Primary
    Outbox outbox() {
      return new Outbox();
    }

    @Intercepts("beforeEnqueue")
    Mono<Job<?>> refuse(Job<?> job) {
      return refusing ? Mono.error(new IllegalStateException("no jobs today")) : Mono.just(job);
    }
  }
}
