package dev.sluice.examples.signup;

import dev.sluice.JobFilter;
import dev.sluice.Sluice;
import dev.sluice.testbed.LocalPostgres;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.reactive.function.client.WebClient;

/** Starts the shop on an embedded PostgreSQL, signs one user up, and waits for the mail. */
public final class Rehearsal {
  private Rehearsal() {}

  public static void main(String[] args) {
    try (LocalPostgres server = LocalPostgres.launch();
        ConfigurableApplicationContext shop = start(server)) {
      WebClient.create("http://127.0.0.1:" + shop.getEnvironment().getProperty("local.server.port"))
          .post()
          .uri("/users")
          .bodyValue(new SignUps.Form("user1@example.com"))
          .retrieve()
          .toBodilessEntity()
          .block();
      Sluice sluice = shop.getBean(Sluice.class);
      sluice.jobs().list(JobFilter.all()).flatMap(job -> sluice.await(job.id())).blockLast();
    }
  }

  static ConfigurableApplicationContext start(LocalPostgres server, Class<?>... moreBeans) {
    return new SpringApplicationBuilder(Shop.class)
        .sources(moreBeans)
        .run(
            "--spring.r2dbc.url=r2dbc:" + server.url(),
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--spring.main.banner-mode=off",
            "--logging.level.root=warn");
  }
}
