package app;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import dev.sluice.postgres.PostgresStore;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** Serves the dashboard, runs a job, and finds the job on its page. */
public class ServeDashboard {
  record Greeting(String name) {}

  public static void main(String[] args) throws Exception {
    JobType<Greeting> greet = JobType.of("greet", Greeting.class);
    try (PostgresStore store = PostgresStore.builder(args[0]).schema("dashboard").build();
        Sluice sluice = Sluice.builder(store).handle(greet, job -> Mono.empty()).build()) {
      var server =
          Dashboard.builder(sluice).build().serve("127.0.0.1", 0).block(Duration.ofSeconds(30));
      sluice.migrate().block();
      long id = sluice.enqueue(greet.with(new Greeting("a stranger"))).block().id();
      sluice.worker("*").drain().blockLast();
      URI page = URI.create("http://127.0.0.1:" + server.port() + "/jobs/" + id);
      try (InputStream in = page.toURL().openStream()) {
        String html = new String(in.readAllBytes());
        System.out.println("Shown: " + (html.contains("a stranger") && html.contains("succeeded")));
      }
      server.disposeNow();
    }
  }
}
