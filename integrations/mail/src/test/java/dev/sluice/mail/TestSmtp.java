package dev.sluice.mail;

import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import jakarta.mail.internet.MimeMessage;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.subethamail.smtp.MessageHandler;
import org.subethamail.smtp.RejectException;
import org.subethamail.smtp.auth.EasyAuthenticationHandlerFactory;
import org.subethamail.smtp.auth.LoginFailedException;
import org.subethamail.smtp.server.SMTPServer;

/** A real SMTP server on loopback, which refuses what a test tells it to. */
final class TestSmtp implements AutoCloseable {
  static final String PASSWORD = "p@ss+w/rd";

  /** Holds a certificate for the name localhost alone, and trusts only that. */
  static final SSLContext TLS = selfSigned();

  record Delivery(String sender, List<String> recipients, MimeMessage message) {}

  final List<Delivery> offered = new CopyOnWriteArrayList<>();
  final List<Delivery> accepted = new CopyOnWriteArrayList<>();

  /** Reply codes by sender's address, by recipient's, or for "DATA". */
  final Map<String, Integer> refusals = new ConcurrentHashMap<>();

  private final SMTPServer server;

  private TestSmtp(SMTPServer.Builder builder) {
    server =
        builder
            .bindAddress(InetAddress.getLoopbackAddress())
            .hostName("localhost")
            .insertReceivedHeaders(false)
            .messageHandlerFactory(context -> new Conversation())
            .build();
    server.start();
  }

  static TestSmtp plain() {
    return new TestSmtp(SMTPServer.port(0));
  }

  static TestSmtp implicitTls() {
    return new TestSmtp(SMTPServer.port(0).serverSocketFactory(TLS));
  }

  static TestSmtp startTlsWithLogin() {
    return new TestSmtp(
        SMTPServer.port(0)
            .requireTLS()
            .startTlsSocketFactory(TLS)
            .requireAuth()
            .authenticationHandlerFactory(
                new EasyAuthenticationHandlerFactory(
                    (user, password, context) -> {
                      if (!user.equals("shop") || !password.equals(PASSWORD)) {
                        throw new LoginFailedException();
                      }
                    })));
  }

  /** A client that trusts this server, at a URL that lacks only the port. */
  Smtp client(String url) {
    return Smtp.at(url + ":" + port()).tls(TLS);
  }

  Smtp client() {
    return client("smtp+plain://localhost");
  }

  int port() {
    return server.getPortAllocated();
  }

  @Override
  public void close() {
    server.stop();
  }

  private static SSLContext selfSigned() {
    try {
      Path directory = Files.createTempDirectory("sluice-smtp-");
      Path file = directory.resolve("server.p12");
      List<String> keytool = new ArrayList<>();
      keytool.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
      keytool.addAll(List.of("-genkeypair", "-keyalg", "EC", "-dname", "CN=localhost"));
      keytool.addAll(List.of("-ext", "san=dns:localhost", "-storepass", "secret"));
      keytool.addAll(List.of("-keystore", file.toString()));
      new ProcessBuilder(keytool).start().onExit().join();
      KeyStore store = KeyStore.getInstance(file.toFile(), "secret".toCharArray());
      Files.delete(file);
      Files.delete(directory);
      KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
      keys.init(store, "secret".toCharArray());
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException("Cannot make a certificate with keytool", e);
    }
  }

  private final class Conversation implements MessageHandler {
    private final List<String> recipients = new ArrayList<>();
    private String sender = "";

    @Override
    public void from(String address) throws RejectException {
      refuseIfTold(address);
      sender = address;
    }

    @Override
    public void recipient(String address) throws RejectException {
      refuseIfTold(address);
      recipients.add(address);
    }

    @Override
    public String data(InputStream data) throws RejectException, IOException {
      try {
        MimeMessage message = new MimeMessage(Session.getInstance(new Properties()), data);
        Delivery delivery = new Delivery(sender, recipients, message);
        offered.add(delivery);
        refuseIfTold("DATA");
        accepted.add(delivery);
        return null;
      } catch (MessagingException e) {
        throw new IOException(e);
      }
    }

    @Override
    public void done() {}

    private void refuseIfTold(String what) throws RejectException {
      Integer code = refusals.get(what);
      if (code != null) {
        throw new RejectException(code, "Not " + what);
      }
    }
  }
}
