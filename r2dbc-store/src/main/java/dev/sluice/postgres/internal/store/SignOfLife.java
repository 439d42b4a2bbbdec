package dev.sluice.postgres.internal.store;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * A loopback port that this JVM keeps bound, and on which it never listens. The kernel frees it
 * when the process dies and not before, however long the process is frozen or cut off. So whoever
 * can bind it knows what no lost connection shows: that the process runs no job any more.
 *
 * <p>A process id would not do, since a container that is restarted cannot see those of the last.
 *
 * @param machine names the kernel's boot and the network namespace, within which the port is one
 */
record SignOfLife(String machine, int port, SocketChannel socket) {
  /** This JVM's, or none where the system does not say which machine it is, as only Linux does. */
  static final Mono<Optional<SignOfLife>> OWN =
      Mono.fromCallable(SignOfLife::take).subscribeOn(Schedulers.boundedElastic()).cache();

  private static Optional<SignOfLife> take() {
    try {
      String machine =
          Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip()
              + " "
              + Files.readSymbolicLink(Path.of("/proc/self/ns/net"));
      SocketChannel socket = SocketChannel.open(StandardProtocolFamily.INET);
      int port = socket.bind(loopback(0)).socket().getLocalPort();
      if (!isFree(port)) {
        return Optional.of(new SignOfLife(machine, port, socket));
      }
      socket.close(); // A sandbox that lets two bind one port would have this process seem dead.
    } catch (IOException | RuntimeException e) {
      LoggerFactory.getLogger(SignOfLife.class)
          .debug("If this process is killed, its jobs will wait for its lease: {}", e.toString());
    }
    return Optional.empty();
  }

  /** Whether no process of this machine holds the port. It sends nothing. */
  static boolean isFree(int port) {
    try (SocketChannel socket = SocketChannel.open(StandardProtocolFamily.INET)) {
      socket.bind(loopback(port));
      return true;
    } catch (IOException | RuntimeException heldOrUnknown) {
      return false;
    }
  }

  /** Always IPv4's, whichever this JVM prefers. */
  private static InetSocketAddress loopback(int port) throws IOException {
    return new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port);
  }
}
