package dev.sluice.mail;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.internal.jars.Jars;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Handles job types by sending mail. Thread-safe.
 *
 * <p>A mail is an ordinary job: {@link Sluice#enqueue} delivers it later, in the caller's
 * transaction, and {@link Sluice#performNow} delivers it now. Its templates are named after its
 * type. Rendering and sending happen on the mailer's own threads, which end when idle. Cancelling a
 * job interrupts them, but a mail that is being sent may still arrive.
 */
public final class Mailer {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-mail"));
    }
  }

  private final MailTransport transport;
  private final Mailbox sender;
  private final TemplateFiles files;
  private final Map<String, Composer<?>> composers;
  private final Scheduler threads;

  private Mailer(Builder builder, Mailbox sender, TemplateFiles files) {
    this.transport = builder.transport;
    this.sender = sender;
    this.files = files;
    this.composers = new LinkedHashMap<>(builder.composers);
    this.threads = threads(builder.connections);
  }

  /** Starts building a mailer that sends through this transport. */
  public static Builder builder(MailTransport transport) {
    return new Builder(transport);
  }

  /** Adds a handler for each of this mailer's types, and returns the same builder. */
  public Sluice.Builder register(Sluice.Builder sluice) {
    composers.values().forEach(composer -> register(sluice, composer));
    return sluice;
  }

  private <A> void register(Sluice.Builder sluice, Composer<A> composer) {
    sluice.handle(
        discardingUndeliverable(composer.type()),
        job -> compose(composer, job.args()).flatMap(mail -> send(mail, Occasion.of(job))));
  }

  /** The last rule wins, so ours would hide the application's own for this very error. */
  private static <A> JobType<A> discardingUndeliverable(JobType<A> type) {
    boolean hasOwnRule =
        type.settings().rules().stream()
            .anyMatch(rule -> rule.settings().classes().contains(UndeliverableMailException.class));
    return hasOwnRule ? type : type.discardOn(UndeliverableMailException.class);
  }

  private <A> Mono<Mail> compose(Composer<A> composer, A args) {
    return Mono.defer(() -> composer.mail().apply(args)).subscribeOn(threads);
  }

  private Mono<RenderedMail> send(Mail mail, Occasion occasion) {
    return Mono.fromCallable(
            () -> {
              RenderedMail rendered = render(mail, occasion);
              transport.send(rendered);
              return rendered;
            })
        .subscribeOn(threads);
  }

  private RenderedMail render(Mail mail, Occasion occasion) {
    Mail.Parts parts = mail.parts();
    Mailbox from = Objects.requireNonNullElse(parts.from, sender);
    return new RenderedMail(
        parts,
        from,
        "<" + occasion.identity() + "@" + sender.domain() + ">",
        new Rendering(files, occasion, parts).wording(parts.subject));
  }

  /** Renders without sending; empty if the job has nothing to send. Blocks. */
  @SuppressWarnings("unchecked") // A type's name stands for one class of arguments.
  <A> Optional<RenderedMail> preview(Job<A> job, Locale locale, Function<String, URI> links) {
    String type = job.type().name();
    Composer<A> composer = (Composer<A>) Objects.requireNonNull(composers.get(type));
    return compose(composer, job.args())
        .blockOptional()
        .map(mail -> render(mail, new Occasion(type, job.args(), locale, links, "preview")));
  }

  boolean sends(JobType<?> type) {
    return composers.containsKey(type.name());
  }

  /** A slow server must not use up the threads that the application shares. */
  private static Scheduler threads(int count) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            count,
            count,
            30,
            TimeUnit.SECONDS,
            new LinkedTransferQueue<>(),
            task -> {
              Thread thread = new Thread(task, "sluice-mail");
              thread.setDaemon(true);
              return thread;
            });
    pool.allowCoreThreadTimeOut(true);
    return Schedulers.fromExecutorService(pool, "sluice-mail");
  }

  private record Composer<A>(JobType<A> type, Function<? super A, Mono<Mail>> mail) {}

  /** Collects a mailer's types and settings. Not thread-safe. */
  public static final class Builder {
    private final MailTransport transport;
    private final Map<String, Composer<?>> composers = new LinkedHashMap<>();
    private @Nullable Mailbox sender;
    private String folder = "mail";
    private int connections = 10;

    private Builder(MailTransport transport) {
      this.transport = Objects.requireNonNull(transport, "transport");
    }

    /** The sender of mail that names none, such as {@code Shop <hello@example.com>}. Required. */
    public Builder from(String address) {
      try {
        sender = Mailbox.parse(address);
      } catch (UndeliverableMailException e) {
        throw new IllegalArgumentException("The default sender " + e.getMessage(), e);
      }
      return this;
    }

    /** The class path folder of the templates. The default is {@code mail}. */
    public Builder templates(String folder) {
      this.folder = folder.replaceAll("^/+|/+$", "");
      return this;
    }

    /** How many mails this process sends at once. The default is 10. */
    public Builder connections(int connections) {
      if (connections < 1) {
        throw new IllegalArgumentException(
            "connections is " + connections + "; it must be at least 1");
      }
      this.connections = connections;
      return this;
    }

    /**
     * Sends a mail for each job of this type. The function runs for each attempt, and may block.
     */
    public <A> Builder mail(JobType<A> type, Function<? super A, Mail> mail) {
      return mailFrom(type, args -> Mono.just(mail.apply(args)));
    }

    /**
     * Like {@link #mail}, for a mail that takes a lookup. The function is called on one of the
     * mailer's threads. Its publisher sees the job's context, may signal on any thread, and is
     * cancelled with the attempt. If it is empty, nothing is sent and the job succeeds.
     */
    public <A> Builder mailFrom(JobType<A> type, Function<? super A, Mono<Mail>> lookup) {
      if (composers.putIfAbsent(type.name(), new Composer<>(type, lookup)) != null) {
        throw new IllegalArgumentException(
            "Job type \"" + type.name() + "\" already has a mail; add each type once");
      }
      return this;
    }

    /**
     * Builds the mailer, which reads templates through this thread's context class loader. Blocks
     * to look for them.
     *
     * @throws IllegalStateException if there is no sender, or a type has no template
     */
    public Mailer build() {
      if (sender == null) {
        throw new IllegalStateException("The mailer has no sender; set one with Builder.from");
      }
      ClassLoader loader = Thread.currentThread().getContextClassLoader();
      TemplateFiles files =
          new TemplateFiles(loader != null ? loader : Mailer.class.getClassLoader(), folder);
      for (String name : composers.keySet()) {
        if (files.template(name, Rendering.TEXT, Locale.ROOT).isEmpty()
            && files.template(name, Rendering.HTML, Locale.ROOT).isEmpty()) {
          throw new IllegalStateException(
              "Mail \"%s\" has no template; put %s or %s on the class path"
                  .formatted(
                      name, files.path(name, Rendering.TEXT), files.path(name, Rendering.HTML)));
        }
      }
      return new Mailer(this, sender, files);
    }
  }
}
