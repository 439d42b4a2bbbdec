package shop;

import dev.sluice.BlockingJob;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.spring.BlockingSluice;
import dev.sluice.spring.Handles;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.net.URI;
import java.net.URLConnection;
import java.time.Duration;
import java.util.Base64;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

/** Commits one job, rolls one back, runs the first, and says what it then finds. */
@SpringBootApplication
public class Shop {
  public static void main(String[] args) throws Exception {
    try (ConfigurableApplicationContext app = SpringApplication.run(Shop.class, args)) {
      Customers customers = app.getBean(Customers.class);
      Sluice sluice = app.getBean(Sluice.class);
      customers.signUp("lost", true);
      long id = customers.signUp("kept", false);
      sluice.await(id).block(Duration.ofSeconds(30));

      System.out.printf(
          "Jobs %s, customers %s, dashboard %s, health %s%n",
          sluice.jobs().list(JobFilter.all()).map(job -> job.state().text()).collectList().block(),
          customers.all(),
          get(app, "/sluice/jobs/" + id).contains("kept"),
          get(app, "/actuator/health").contains("\"sluice\":{\"status\":\"UP\"}"));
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

  @Entity(name = "Customer")
  static class Customer {
    @Id String email;
  }

  @Service
  static class Customers {
    static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);

    private final BlockingSluice sluice;
    private final EntityManager entities;

    Customers(BlockingSluice sluice, EntityManager entities) {
      this.sluice = sluice;
      this.entities = entities;
    }

    @Transactional
    long signUp(String email, boolean fail) {
      add(email);
      long id = sluice.enqueue(WELCOME.with(new Welcome(email))).id();
      if (fail) {
        TransactionAspectSupport.currentTransactionStatus().setRollbackOnly();
      }
      return id;
    }

    @Handles("welcome")
    @Transactional
    void welcome(BlockingJob<Welcome> job) {
      add("welcomed " + job.args().email());
      job.completeInTransaction();
    }

    Object all() {
      return entities.createQuery("select email from Customer order by email").getResultList();
    }

    private void add(String email) {
      Customer customer = new Customer();
      customer.email = email;
      entities.persist(customer);
    }
  }
}
