package dev.sluice.mail;

import com.sun.net.httpserver.HttpServer;
import dev.sluice.Job;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;

/** Shows sample mail in a browser, on loopback, without sending it. For development. */
public final class MailPreviews implements AutoCloseable {
  private final HttpServer server;

  private MailPreviews(HttpServer server) {
    this.server = server;
  }

  /** Starts choosing which of this mailer's mail to show. */
  public static Builder builder(Mailer mailer) {
    return new Builder(mailer);
  }

  /** The address of the list of previews. */
  public URI uri() {
    return URI.create("http://localhost:" + server.getAddress().getPort() + "/");
  }

  /** Stops serving. */
  @Override
  public void close() {
    server.stop(0);
  }

  /** Collects samples. Not thread-safe. */
  public static final class Builder {
    private final Mailer mailer;
    private final List<Job<?>> samples = new ArrayList<>();
    private URI baseUrl = URI.create("http://localhost:8080");
    private Outbox outbox = new Outbox();

    private Builder(Mailer mailer) {
      this.mailer = mailer;
    }

    /** Shows the mail that this job would send. */
    public Builder sample(Job<?> job) {
      if (!mailer.sends(job.type())) {
        throw new IllegalArgumentException(
            "The mailer has no mail for job type \""
                + job.type().name()
                + "\"; add one with Mailer.Builder.mail");
      }
      samples.add(job);
      return this;
    }

    /** What links in samples build on. The default is {@code http://localhost:8080}. */
    public Builder baseUrl(URI baseUrl) {
      this.baseUrl = baseUrl;
      return this;
    }

    /** Also shows the mail that reaches this outbox. */
    public Builder outbox(Outbox outbox) {
      this.outbox = outbox;
      return this;
    }

    /** Serves the previews on this port, or on a free one for 0, until they are closed. */
    public MailPreviews serve(int port) {
      try {
        HttpServer server =
            HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
        server.createContext("/", new PreviewPages(mailer, List.copyOf(samples), baseUrl, outbox));
        server.start();
        return new MailPreviews(server);
      } catch (IOException e) {
        throw new UncheckedIOException(
            "Cannot serve mail previews on port " + port + ": " + e.getMessage(), e);
      }
    }
  }
}
