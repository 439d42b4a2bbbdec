package dev.sluice.testbed;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/** A key and a certificate for localhost and 127.0.0.1, both as PEM text. */
record SelfSignedCertificate(String key, String certificate) {
  private static final String ALIAS = "server";
  private static final String OPTIONS =
      "-genkeypair -keyalg RSA -keysize 2048 -validity 30 -dname CN=localhost"
          + " -ext san=dns:localhost,ip:127.0.0.1 -alias server -storepass server -keystore";

  /** Uses keytool, since the JDK has no public API that signs a certificate. */
  static SelfSignedCertificate generate() {
    try {
      Path directory = Files.createTempDirectory("sluice-tls-");
      Path file = directory.resolve("server.p12");
      try {
        keytool(file);
        KeyStore store = KeyStore.getInstance(file.toFile(), ALIAS.toCharArray());
        return new SelfSignedCertificate(
            pem("PRIVATE KEY", store.getKey(ALIAS, ALIAS.toCharArray()).getEncoded()),
            pem("CERTIFICATE", store.getCertificate(ALIAS).getEncoded()));
      } finally {
        Files.deleteIfExists(file);
        Files.delete(directory);
      }
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException("Cannot make a self-signed certificate", e);
    }
  }

  private static void keytool(Path file) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(List.of(OPTIONS.split(" ")));
    command.add(file.toString());
    Process process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(Redirect.DISCARD)
            .start();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(String.join(" ", command) + " failed");
    }
  }

  private static String pem(String kind, byte[] bytes) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(bytes);
    return "-----BEGIN " + kind + "-----\n" + body + "\n-----END " + kind + "-----\n";
  }
}
