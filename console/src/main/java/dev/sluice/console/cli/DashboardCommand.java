package dev.sluice.console.cli;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;

@Command(name = "dashboard", description = "Serve the dashboard.")
final class DashboardCommand extends Subcommand {
  @Option(names = "--port", paramLabel = "N", description = "0 takes a free one. Default: 8080.")
  int port = 8080;

  @Option(names = "--host", paramLabel = "ADDRESS", description = "Default: 127.0.0.1.")
  String host = "127.0.0.1";

  @Option(names = "--base-path", paramLabel = "PATH", description = "Serve under this path.")
  String basePath = "";

  @Option(names = "--read-only", description = "Refuse every change.")
  boolean readOnly;

  @Option(names = "--user", paramLabel = "NAME", description = "Ask for a login with this name.")
  @Nullable String user;

  @Option(
      names = "--password",
      paramLabel = "TEXT",
      description = "The login's password. Prefer its variable, which ps does not show.")
  @Nullable String password;

  @Option(names = "--allow-unauthenticated", description = "Serve other machines with no login.")
  boolean allowUnauthenticated;

  @Option(
      names = "--allowed-host",
      paramLabel = "NAME",
      split = ",",
      description = "Answer to these host names too.")
  List<String> allowedHosts = new ArrayList<>();

  @Option(names = "--behind-proxy", description = "Trust X-Forwarded-Host and -Prefix.")
  boolean behindProxy;

  @Override
  void run() {
    Values.within("--port", port, 0, 65_535);
    if ((user == null) != (password == null)) {
      throw CommandException.mistake("A login takes both --user and --password");
    }
    if (user == null && !allowUnauthenticated && !isLoopback()) {
      throw CommandException.mistake(
          "On "
              + host
              + " anyone could read and delete jobs; give --user and --password, or opt out with"
              + " --allow-unauthenticated");
    }
    try (Database database = root.open()) {
      Dashboard dashboard = dashboard(database.sluice());
      DisposableServer server = root.await("Starting", dashboard.serve(host, port));
      try {
        // Listening comes first, since a script may signal as soon as it has read the address.
        Mono<String> stop =
            root.terminal.stopSignals().get().concatWith(Mono.never()).next().cache();
        stop.subscribe();
        announce(server.port(), dashboard.basePath());
        stop.block();
      } finally {
        server.disposeNow();
      }
    }
  }

  private boolean isLoopback() {
    try {
      return InetAddress.getByName(host).isLoopbackAddress();
    } catch (UnknownHostException e) {
      throw CommandException.mistake("--host " + host + " is not an address of this machine");
    }
  }

  private Dashboard dashboard(Sluice sluice) {
    Dashboard.Builder builder =
        Dashboard.builder(sluice)
            .basePath(basePath)
            .readOnly(readOnly)
            .allowedHosts(allowedHosts.toArray(String[]::new));
    if (user != null && password != null) {
      builder.basicAuth(user, password);
    }
    if (allowUnauthenticated) {
      builder.allowUnauthenticated();
    }
    if (behindProxy) {
      builder.behindProxy();
    }
    return builder.build();
  }

  private void announce(int boundPort, String path) {
    String name = host.contains(":") && !host.startsWith("[") ? "[" + host + "]" : host;
    String url = "http://" + name + ":" + boundPort + path + "/";
    root.report("The dashboard is at " + url, Json.object().put("url", url));
    root.terminal.out().flush();
  }
}
