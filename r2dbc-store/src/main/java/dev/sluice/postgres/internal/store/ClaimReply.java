package dev.sluice.postgres.internal.store;

import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.JobRef;
import dev.sluice.internal.store.Lane;
import io.r2dbc.spi.Readable;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.MissingNode;

/** A row from the SQL function {@code claim_jobs}. */
record ClaimReply(
    boolean leased,
    boolean hadTies,
    @Nullable String jobs,
    int exhaustedTiers,
    @Nullable Long rank,
    @Nullable Long id,
    long claimedAt,
    @Nullable String notes) {
  // A stale job's arguments come as one string, however long.
  private static final JsonMapper JSON =
      new JsonMapper(
          JsonFactory.builder()
              .streamReadConstraints(
                  StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build())
              .build());

  static ClaimReply of(Readable row) {
    String[] head = Columns.get(row, 0, String.class).split(" ", -1);
    boolean moved = head.length == 6;
    return new ClaimReply(
        head[0].equals("t"),
        head[3].equals("t"),
        row.get(1, String.class),
        Integer.parseInt(head[1]),
        moved ? Long.valueOf(head[4]) : null,
        moved ? Long.valueOf(head[5]) : null,
        Long.parseLong(head[2]),
        row.get(2, String.class));
  }

  Claims.Claimed toClaimed(Claims.Tiers request) {
    JsonNode all = notes == null ? MissingNode.getInstance() : JSON.readTree(notes);
    List<List<Lane>> tiers = request.lanes();
    // Heads take the place of the last tier.
    int unfinished = tiers.size() - (all.hasNonNull("heads") ? 1 : 0);
    List<Lane> open = new ArrayList<>();
    for (int tier = exhaustedTiers; leased && tier < unfinished; tier++) {
      for (Lane lane : tiers.get(tier)) {
        open.add(tier == exhaustedTiers ? advanced(lane) : lane);
      }
    }
    open.addAll(lanes(all.path("heads")));
    open.removeIf(Lane::isEmpty);
    List<Claims.Stale> stale = new ArrayList<>();
    List<JobRef> blocked = new ArrayList<>();
    Set<String> unhandled = new HashSet<>();
    all.path("unhandled").forEach(type -> unhandled.add(type.asString()));
    Set<Long> unwritten = new HashSet<>();
    all.path("unwritten").forEach(job -> unwritten.add(job.asLong()));
    for (JsonNode job : all.path("stale")) {
      stale.add(
          new Claims.Stale(job.path(0).asLong(), job.path(1).asString(), job.path(2).asString()));
    }
    for (JsonNode kind : all.path("blocked")) {
      kind.path(2)
          .forEach(
              job ->
                  blocked.add(
                      new JobRef(job.asLong(), kind.path(0).asString(), kind.path(1).asString())));
    }
    return new Claims.Claimed(
        leased,
        PackedJobs.read(jobs, claimedAt),
        open,
        lanes(all.path("skipped")),
        stale,
        blocked,
        unhandled,
        unwritten);
  }

  private static List<Lane> lanes(JsonNode list) {
    List<Lane> lanes = new ArrayList<>();
    for (JsonNode lane : list) {
      lanes.add(
          new Lane(
              lane.path(0).asString(),
              lane.path(1).asInt(),
              lane.path(2).asLong(),
              lane.path(3).asLong(),
              lane.path(4).asLong(),
              lane.path(5).asLong()));
    }
    return lanes;
  }

  private Lane advanced(Lane lane) {
    if (rank == null || id == null) {
      return lane;
    }
    Lane examined = lane.startingAt(rank, id);
    return lane.isBefore(examined) ? examined : lane;
  }
}
