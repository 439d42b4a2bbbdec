package dev.sluice.testbed;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A loopback TCP proxy in front of PostgreSQL that fails on request. Text is matched with its case,
 * and only on connections without TLS.
 */
public final class FaultProxy implements AutoCloseable {
  /** One way through the proxy. */
  public enum Direction {
    TO_SERVER,
    TO_CLIENT
  }

  private record Swallowing(Set<Direction> directions, String text) {}

  private record LostReply(String text, CompletableFuture<Void> lost) {}

  private final ServerSocket listener;
  private final Set<Link> links = ConcurrentHashMap.newKeySet();
  private final List<Swallowing> swallowings = new CopyOnWriteArrayList<>();
  private final List<LostReply> lostReplies = new CopyOnWriteArrayList<>();
  private volatile DatabaseUrl target;
  private volatile boolean refusing;
  private volatile Duration delay = Duration.ZERO;

  private FaultProxy(DatabaseUrl target) throws IOException {
    this.target = target;
    listener = new ServerSocket(0, 512, InetAddress.getLoopbackAddress());
  }

  /** Starts a healthy proxy to the server at {@code url}. */
  public static FaultProxy to(String url) {
    try {
      var proxy = new FaultProxy(DatabaseUrl.parse(url));
      spawn(proxy::accept);
      return proxy;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The {@code postgresql://} URL that leads through this proxy. */
  public String url() {
    return target.at("127.0.0.1", port()).url();
  }

  /** The port that this proxy listens on. */
  public int port() {
    return listener.getLocalPort();
  }

  /** How many connections are open. */
  public int connections() {
    return links.size();
  }

  /** How many open connections have sent {@code text}. */
  public int connections(String text) {
    return thatSent(text).size();
  }

  /** Closes every open connection. New ones still work. */
  public void cut() {
    cut("");
  }

  /** Closes the connections that have sent {@code text}, such as {@code LISTEN}. */
  public void cut(String text) {
    thatSent(text).forEach(Link::close);
  }

  /** Closes each new connection at once, until {@link #heal}. Open ones go on. */
  public void refuse() {
    refusing = true;
  }

  /** Holds each piece of traffic this long in each direction, until {@link #heal}. */
  public void delay(Duration delay) {
    this.delay = delay;
  }

  /**
   * Drops all traffic without a word, closes included, as a dead network does. New connections are
   * silent too, until {@link #heal}. A connection that fell silent stays so until it is cut.
   */
  public void swallow() {
    swallow("");
  }

  /** As {@link #swallow()}, in one direction. */
  public void swallow(Direction direction) {
    swallow(new Swallowing(EnumSet.of(direction), ""));
  }

  /** As {@link #swallow()}, for the connections that have sent {@code text} or go on to send it. */
  public void swallow(String text) {
    swallow(new Swallowing(EnumSet.allOf(Direction.class), Transcript.onTheWire(text)));
  }

  /**
   * Lets the next request with {@code text} in its SQL or parameters take effect, then cuts its
   * connection in place of the reply. A statement that was prepared earlier counts.
   *
   * @return completes once the reply is lost
   */
  public CompletableFuture<Void> loseReplyTo(String text) {
    var rule = new LostReply(Transcript.onTheWire(text), new CompletableFuture<>());
    lostReplies.add(rule);
    return rule.lost();
  }

  /** Sends new connections to another server, as an address that moves in a failover does. */
  public void redirect(String url) {
    target = DatabaseUrl.parse(url);
  }

  /** Ends every fault. Connections that fell silent stay so, since their streams have a gap. */
  public void heal() {
    refusing = false;
    delay = Duration.ZERO;
    swallowings.clear();
    lostReplies.clear();
  }

  @Override
  public void close() {
    closeQuietly(listener);
    cut();
  }

  private void swallow(Swallowing rule) {
    swallowings.add(rule);
    links.forEach(link -> link.silenceIfMatching(rule, ""));
  }

  private synchronized @Nullable LostReply takeLostReply(String request) {
    var rule = lostReplies.stream().filter(each -> request.contains(each.text())).findFirst();
    rule.ifPresent(lostReplies::remove);
    return rule.orElse(null);
  }

  private List<Link> thatSent(String text) {
    String wireText = Transcript.onTheWire(text);
    return links.stream().filter(link -> link.transcript.contains(wireText)).toList();
  }

  private void accept() {
    try {
      while (true) {
        new Link(listener.accept()).open();
      }
    } catch (IOException closed) {
      cut();
    }
  }

  private static void spawn(Runnable work) {
    var thread = new Thread(work, "fault-proxy");
    thread.setDaemon(true);
    thread.start();
  }

  private static void closeQuietly(Closeable socket) {
    try {
      socket.close();
    } catch (IOException expected) {
      // A socket that fails to close is as broken as the caller wants it.
    }
  }

  /** One client's connection and its twin to the server. */
  private final class Link {
    private final Socket client;
    private final Socket server = new Socket();
    private final Transcript transcript = new Transcript();
    private final Set<Direction> silent = ConcurrentHashMap.newKeySet();
    private volatile @Nullable LostReply losing;

    Link(Socket client) {
      this.client = client;
    }

    void open() {
      if (refusing) {
        close();
        return;
      }
      links.add(this);
      try {
        server.connect(new InetSocketAddress(target.host(), target.port()));
        server.setTcpNoDelay(true);
        client.setTcpNoDelay(true);
        spawn(() -> pump(client, server, Direction.TO_SERVER));
        spawn(() -> pump(server, client, Direction.TO_CLIENT));
      } catch (IOException serverIsDown) {
        close();
      }
    }

    void close() {
      links.remove(this);
      closeQuietly(client);
      closeQuietly(server);
    }

    void silenceIfMatching(Swallowing rule, String request) {
      if (request.contains(rule.text()) || transcript.contains(rule.text())) {
        silent.addAll(rule.directions());
      }
    }

    private void pump(Socket from, Socket to, Direction direction) {
      byte[] buffer = new byte[64 * 1024];
      try {
        for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
          boolean passes =
              direction == Direction.TO_SERVER ? request(buffer, count) : reply(buffer, count);
          pause();
          if (passes && !silent.contains(direction)) {
            to.getOutputStream().write(buffer, 0, count);
          }
        }
      } catch (IOException expected) {
        // A reset ends the stream just as a close does.
      }
      if (!silent.contains(direction)) {
        close();
      }
    }

    private void pause() {
      long until = System.nanoTime() + delay.toNanos();
      while (until - System.nanoTime() > 0) {
        LockSupport.parkNanos(until - System.nanoTime());
      }
    }

    private boolean request(byte[] bytes, int count) {
      String request = transcript.add(bytes, count);
      swallowings.forEach(rule -> silenceIfMatching(rule, request));
      if (losing == null) {
        losing = takeLostReply(request);
      }
      return true;
    }

    /** Waits for ReadyForQuery, which the server sends after its commit. */
    private boolean reply(byte[] bytes, int count) {
      LostReply rule = losing;
      if (rule != null && count >= 6 && bytes[count - 6] == 'Z' && bytes[count - 2] == 5) {
        close();
        rule.lost().complete(null);
      }
      return rule == null;
    }
  }
}
