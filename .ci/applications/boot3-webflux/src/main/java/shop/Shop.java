package shop;

import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.spring.Handles;
import java.net.URI;
import java.net.URLConnection;
import java.time.Duration;
import java.util.Base64;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;
import reactor.core.publisher.Mono;

/** Commits one job, rolls one back, runs the first, and says what it then finds. */
@SpringBootApplication
public class Shop {
  public static void main(String[] args) throws Exception {
    try (ConfigurableApplicationContext app = SpringApplication.run(Shop.class, args)) {
      Customers customers = app.getBean(Customers.class);
      Sluice sluice = app.getBean(Sluice.class);
      customers.signUp("lost", true).onErrorComplete(IllegalStateException.class).block();
      long id = customers.signUp("kept", false).block();
      sluice.await(id).block(Duration.ofSeconds(30));

      System.out.printf(
          "Jobs %s, customers %s, dashboard %s, health %s, metrics %s, own mapper %s%n",
          sluice.jobs().list(JobFilter.all()).map(job -> job.state().text()).collectList().block(),
          customers.all(),
          get(app, "/sluice/jobs/" + id).contains("kept"),
          get(app, "/actuator/health").contains("\"sluice\":{\"status\":\"UP\"}"),
          get(app, "/actuator/metrics").contains("sluice.jobs.enqueued"),
          app.getBean("jacksonObjectMapper").getClass().getPackageName());
    }
  }

  private static String get(ConfigurableApplicationContext app, String path) throws Exception {
    String port = app.getEnvironment().getProperty("local.server.port");
    URLConnection page = URI.create("http://127.0.0.1:" + port + path).toURL().openConnection();
    page.setRequestProperty("Accept", "*/*");
    page.setRequestProperty(
        "Authorization", "Basic " + Base64.getEncoder().encodeToString("admin:secret".getBytes()));
    return new String(page.getInputStream().readAllBytes());
  }

  record Welcome(String email) {}

  @Service
  static class Customers {
    static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);

    private final Sluice sluice;
    private final DatabaseClient database;

    Customers(Sluice sluice, DatabaseClient database) {
      this.sluice = sluice;
      this.database = database;
    }

    @Transactional
    Mono<Long> signUp(String email, boolean fail) {
      return add(email)
          .then(sluice.enqueue(WELCOME.with(new Welcome(email))))
          .flatMap(job -> fail ? Mono.error(new IllegalStateException()) : Mono.just(job.id()));
    }

    @Handles("welcome")
    @Transactional
    Mono<Void> welcome(RunningJob<Welcome> job) {
      return add("welcomed " + job.args().email()).then(job.completeInTransaction());
    }

    Object all() {
      return database
          .sql("table customer")
          .mapValue(String.class)
          .all()
          .sort()
          .collectList()
          .block();
    }

    private Mono<Void> add(String email) {
      return database.sql("insert into customer values ($1)").bind(0, email).then();
    }
  }
}
