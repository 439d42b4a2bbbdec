package dev.sluice.examples.demo;

import dev.sluice.testbed.DatabaseUrl;
import dev.sluice.testbed.LocalPostgres;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Mono;

/**
 * Runs the service, rushes it with sign-ups and checks the counts. It uses the database at {@code
 * SLUICE_URL}, or else an embedded one. With {@code -Dserve=true} it then stays up with live work.
 */
public final class Demo {
  private static final int VISITORS = 3_000;

  private Demo() {}

  /** Exits with 1 if the counts disagree or the demo cannot run. */
  public static void main(String[] args) {
    try {
      System.exit(run(database(), Boolean.getBoolean("serve")) ? 0 : 1);
    } catch (RuntimeException e) {
      System.err.println("The demo failed: " + (e.getMessage() == null ? e : e.getMessage()));
      System.exit(1);
    }
  }

  /** An embedded server ends by itself once this JVM has. */
  private static String database() {
    String given = System.getenv().getOrDefault("SLUICE_URL", "");
    if (!given.isBlank()) {
      return given;
    }
    System.out.println("Starting an embedded PostgreSQL; set SLUICE_URL to use your own.");
    return LocalPostgres.launch().url();
  }

  private static boolean run(String url, boolean serve) {
    try (var service = new Service(url, serve ? ShopWork::register : UnaryOperator.identity())) {
      Runtime.getRuntime().addShutdownHook(new Thread(service::close));
      System.out.printf(
          """
          Schema %s at %s, service at %s
          Each of %d sign-ups inserts a user and enqueues a job in one transaction; one in ten
          rolls back. The job calls a slow mail service that sometimes fails, and is retried.

          """,
          service.schema, DatabaseUrl.parse(url), service.address(), VISITORS);
      Summary summary = Rush.run(service, VISITORS, System.out);
      summary.print(System.out);
      if (serve && summary.agrees()) {
        serve(service);
      }
      return summary.agrees();
    }
  }

  private static void serve(Service service) {
    System.out.printf(
        "%nThe dashboard is at %1$s/%n"
            + "Work keeps flowing until Ctrl-C. Add some: curl -d you@example.com %1$s/sign-ups%n",
        service.address());
    Mono.firstWithSignal(service.worker.run().then(), ShopWork.flow(service)).block();
  }
}
