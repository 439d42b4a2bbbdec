package dev.sluice.postgres.internal.db;

import java.util.List;
import reactor.blockhound.BlockHound;
import reactor.blockhound.integration.BlockHoundIntegration;

/** Tells BlockHound that {@link Threads} may wait for work, and briefly for their queues' locks. */
public final class ThreadAllowances implements BlockHoundIntegration {
  @Override
  public void applyTo(BlockHound.Builder builder) {
    String timers = "java.util.concurrent.ScheduledThreadPoolExecutor$DelayedWorkQueue";
    for (String method : List.of("offer", "poll", "remove", "size")) {
      builder.allowBlockingCallsInside(timers, method);
    }
    for (String method : List.of("addWorker", "processWorkerExit")) {
      builder.allowBlockingCallsInside("java.util.concurrent.ThreadPoolExecutor", method);
    }
    for (String method : List.of("awaitWork", "registerWorker", "deregisterWorker", "signalWork")) {
      builder.allowBlockingCallsInside("java.util.concurrent.ForkJoinPool", method);
    }
    // Later JDKs wait in these too.
    for (String method : List.of("submissionQueue", "deactivate", "spinLockRunState")) {
      builder.allowBlockingCallsInside("java.util.concurrent.ForkJoinPool", method);
    }
    // Jackson makes a class's deserializer once, under a lock.
    builder.allowBlockingCallsInside(
        "tools.jackson.databind.deser.DeserializerCache", "_createAndCacheValueDeserializer");
    // While it connects, the driver reads certificates and /dev/urandom on its I/O thread.
    builder.allowBlockingCallsInside(
        "io.r2dbc.postgresql.client.ReactorNettyClient", "registerSslHandler");
    builder.allowBlockingCallsInside("sun.security.provider.NativePRNG$RandomIO", "implNextBytes");
  }
}
