package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.fasterxml.jackson.annotation.JsonIdentityInfo;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import com.fasterxml.jackson.annotation.ObjectIdGenerators;
import dev.sluice.Delayed;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.config.EntityType;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.PropertyNamingStrategy;
import tools.jackson.databind.json.JsonMapper;

/** What would not come back as it went in is refused or reported, and nothing else is. */
class ArgumentsComeBackTest {
  sealed interface Payment permits Card {}

  record Card(String number) implements Payment {}

  record Order(long id, List<Payment> payments) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME)
  sealed interface Named permits Cash {}

  record Cash(double amount) implements Named {}

  record Till(Named last) {}

  interface View {}

  record Summary(int total) implements View {}

  record Report(View view) {}

  record Backlog(BlockingQueue<String> names) {}

  record Hook(Object payload) {}

  record OldHook(com.fasterxml.jackson.databind.JsonNode payload) {}

  @com.fasterxml.jackson.databind.annotation.JsonNaming(
      com.fasterxml.jackson.databind.PropertyNamingStrategies.SnakeCaseStrategy.class)
  record OldNaming(String firstName) {}

  record Bill(Long invoiceId) {}

  @JsonIgnoreProperties(ignoreUnknown = true)
  record Lenient(Long invoiceId) {}

  record Bills(List<Lenient> all) {}

  record Times(OffsetDateTime offset, ZonedDateTime zoned) {}

  record User(long id, String name) implements View {}

  static class Purge {
    public String table = "t";
    private boolean dryRun;
    private int limit = 3;

    Purge dry() {
      dryRun = true;
      return this;
    }

    Purge atMost(int rows) {
      limit = rows;
      return this;
    }

    @Override
    public String toString() {
      return table + dryRun + limit;
    }
  }

  static class Opaque {
    private final String secret = UUID.randomUUID().toString();

    @Override
    public String toString() {
      return secret;
    }
  }

  static class Sweep extends Purge {
    public int days = 7;
  }

  record Plan(Purge purge) {}

  static class Stamped {
    private final long at = System.nanoTime();

    public long getAt() {
      return at;
    }
  }

  static class Sparse {
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public String mode = "all";
  }

  @JsonIgnoreProperties("listed")
  static class Tidy {
    @JsonProperty("user_id")
    long userId = 1;

    transient int cache;
    @JsonIgnore int ignored;
    public int listed;
    int shy;
    final Object lock = new Object();
    final JsonMapper helper = new JsonMapper();

    @JsonIgnore
    public int getShy() {
      return shy;
    }
  }

  @JsonIdentityInfo(generator = ObjectIdGenerators.IntSequenceGenerator.class)
  static class Ring {
    public Ring left = this;
    public Ring right = this;
  }

  record Counted(long id, String note, List<Integer> sizes) {
    static final AtomicInteger MADE = new AtomicInteger();

    Counted {
      MADE.incrementAndGet();
    }
  }

  record Fresh(int token) {
    static final Set<Integer> USED = new LinkedHashSet<>();

    Fresh {
      if (!USED.add(token)) {
        throw new IllegalStateException("used");
      }
    }
  }

  interface Shop {
    void pay(long id, Payment payment);

    void purge(Purge purge);

    void tilt(double angle, BigDecimal size, Named named);
  }

  private static final Delayed<Shop> SHOP = Delayed.of("shop", Shop.class);
  private static final JobType<Hook> HOOK = JobType.of("hook", Hook.class);
  private static final JobType<Purge> PURGE = JobType.of("purge", Purge.class);

  private final PrintStream standardError = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private Codec codec = new Codec(null, List.of(), Map.of());

  @BeforeEach
  void captureTheLog() {
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
  }

  @AfterEach
  void releaseTheLog() {
    System.setErr(standardError);
  }

  @Test
  void aSealedTypeWithNoNamesIsRefusedEachTimeThatItHoldsSomething() {
    JobType<Order> type = JobType.of("order", Order.class);
    assertThat(arrived(type.with(new Order(1, List.of())))).isEqualTo(new Order(1, List.of()));

    for (int i = 0; i < 2; i++) {
      assertRefused(
          type.with(new Order(1, List.of(new Card("4")))), "field payments[0]", "@JsonTypeInfo");
    }
    assertRefused(JobType.of("pay", Payment.class).with(new Card("4")), "Payment");
    assertRefused(SHOP.job(shop -> shop.pay(1, new Card("4"))), "shop.pay", "Payment");
  }

  @Test
  void theRemedyWorks() {
    Till till = new Till(new Cash(-0.0));

    assertThat(arrived(JobType.of("till", Till.class).with(till))).isEqualTo(till);
    assertThat(warnings()).isEmpty();
  }

  @Test
  void anUnreadableClassIsRefusedOnlyWhereItIsTheHandlersOwn() {
    JobType<Report> type = JobType.of("report", Report.class);
    Job<Report> job = type.with(new Report(new Summary(1)));

    assertThat(codec.encode(job)).isEqualTo("{\"view\":{\"total\":1}}");
    assertWarnedOnce("\"report\"", "field view", "@JsonSubTypes");

    codec = new Codec(null, List.of(), Map.of());
    codec.verify(type);
    assertRefused(job, "field view", "@JsonSubTypes");
    JobType<Map<Summary, String>> keyed = JobType.of("keyed", new TypeReference<>() {});
    codec.verify(keyed);
    assertRefused(keyed.with(Map.of(new Summary(1), "a")), "key");
  }

  @Test
  void theRemedyForACollectionThatJacksonCannotMakeIsAPlainOne() {
    JobType<Backlog> type = JobType.of("backlog", Backlog.class);

    codec.encode(type.with(new Backlog(new LinkedBlockingQueue<>(List.of("a")))));

    assertWarnedOnce("declare it as a List, Set or Map");
  }

  @Test
  void aConstructorThatObjectsToOneValueRefusesNothing() {
    JobType<Fresh> type = JobType.of("fresh", Fresh.class);
    codec.verify(type);

    assertThat(codec.encode(type.with(new Fresh(1)))).isEqualTo("{\"token\":1}");
    assertWarnedOnce("cannot be read back");
  }

  @Test
  void aTreeOfJackson2IsRefusedWhereverItStands() throws Exception {
    var tree = new com.fasterxml.jackson.databind.ObjectMapper().readTree("{\"a\":1}");

    assertRefused(
        JobType.of("old", OldHook.class).with(new OldHook(tree)), "field payload", "Jackson 2");
    assertRefused(HOOK.with(new Hook(Map.of("a", List.of(tree)))), "field payload", "Jackson 2");
    assertRefused(JobType.of("any", Object.class).with(tree), "tools.jackson.databind.JsonNode");
  }

  @Test
  void anAnnotationOfJackson2IsReported() {
    codec.encode(JobType.of("old", OldNaming.class).with(new OldNaming("a")));

    assertWarnedOnce("@JsonNaming", "OldNaming", "tools.jackson");
  }

  @Test
  void aFieldWithNoGetterIsReportedOnceItMatters() {
    codec.encode(PURGE.with(new Purge()));
    assertThat(warnings()).isEmpty();

    for (int i = 0; i < 3; i++) {
      codec.encode(PURGE.with(new Purge().dry()));
    }
    assertWarnedOnce("\"purge\"", "field dryRun", "getter");

    codec.encode(PURGE.with(new Purge().atMost(5)));
    assertWarnedOnce("field limit");
  }

  @Test
  void soIsAFieldThatIsWrittenAndNotRead() {
    codec.encode(JobType.of("stamped", Stamped.class).with(new Stamped()));
    assertWarnedOnce("field at", "another value");

    JobType<Sparse> type = JobType.of("sparse", Sparse.class);
    Sparse sparse = new Sparse();
    codec.encode(type.with(sparse));
    sparse.mode = null;
    codec.encode(type.with(sparse));
    assertWarnedOnce("field mode");
  }

  @Test
  void soIsAClassOfWhichTheApplicationsMapperWritesNothing() {
    codec = new Codec(new JsonMapper(), List.of(), Map.of());

    assertThat(codec.encode(JobType.of("opaque", Opaque.class).with(new Opaque()))).isEqualTo("{}");
    assertWarnedOnce("field secret", "getter");
  }

  @Test
  void soIsASubclassThatComesBackAsItsParent() {
    JobType<Plan> type = JobType.of("plan", Plan.class);
    codec.encode(type.with(new Plan(new Purge())));
    codec.encode(type.with(new Plan(new Sweep())));

    assertWarnedOnce("field purge", "Sweep", "Purge");
  }

  @Test
  void soIsAValueWhoseClassNothingDeclares() {
    codec.encode(HOOK.with(new Hook(Map.of("n", 1, "s", "x", "all", List.of(true)))));
    codec.encode(HOOK.with(new Hook(Map.of("n", Long.MAX_VALUE))));
    assertThat(warnings()).isEmpty();

    codec.encode(HOOK.with(new Hook(Map.of("userId", 7L))));
    assertWarnedOnce("field payload[userId]", "java.lang.Long", "java.lang.Integer");
    codec.encode(HOOK.with(new Hook(Instant.EPOCH)));
    assertWarnedOnce("field payload", "java.time.Instant", "java.lang.String");
  }

  @Test
  void aWarningQuotesNoHiddenKeyOrValue() {
    codec.encode(HOOK.hideArgs().with(new Hook(Map.of("hunter2", new StringBuilder("hunter2")))));

    assertThat(warnings()).singleElement().asString().doesNotContain("hunter2");
  }

  @Test
  void whatIsLeftOutOnPurposeIsNotReported() {
    Tidy tidy = new Tidy();
    tidy.userId = tidy.cache = tidy.ignored = tidy.listed = tidy.shy = 2;

    assertThat(arrived(JobType.of("tidy", Tidy.class).with(tidy)).userId).isEqualTo(2);
    Ring ring = arrived(JobType.of("ring", Ring.class).with(new Ring()));
    assertThat(ring.left).isSameAs(ring);
    arrived(
        JobType.of("tree", JsonNode.class).with(new JsonMapper().valueToTree(List.of(1L, 0.5))));
    assertThat(warnings()).isEmpty();
  }

  @Test
  void anEntityIsNeitherLoadedNorReported() {
    List<Long> loaded = new ArrayList<>();
    EntityType<User, Long> users =
        new EntityType<>(
            "user",
            User.class,
            Long.class,
            User::id,
            id -> Mono.fromRunnable(() -> loaded.add(id)));
    codec = new Codec(null, List.of(users), Map.of());
    JobType<Report> report = JobType.of("report", Report.class);
    codec.verify(report);

    codec.encode(report.with(new Report(new User(1, "a"))));
    codec.encode(
        HOOK.with(new Hook(List.of(new User(2, "b"), new User(1, "a"), new User(2, "b")))));

    assertThat(loaded).isEmpty();
    assertThat(warnings()).isEmpty();
  }

  @Test
  void aClassIsReadBackAFewTimesHoweverManyJobsItHas() {
    JobType<Counted> type = JobType.of("counted", Counted.class);
    int before = Counted.MADE.get();

    for (int i = 0; i < 1_000; i++) {
      codec.encode(type.with(new Counted(i, i % 2 == 0 ? null : "n" + i, List.of(i, -i))));
    }

    assertThat(Counted.MADE.get() - before - 1_000).isBetween(1, 5);
  }

  @Test
  void aSetKeepsItsOrder() {
    JobType<Set<String>> type = JobType.of("steps", new TypeReference<>() {});

    assertThat(arrived(type.with(new LinkedHashSet<>(List.of("z", "resize", "crop", "a")))))
        .containsExactly("z", "resize", "crop", "a");
  }

  @Test
  void aDelayedCallKeepsItsNumbersAndIsCheckedToo() {
    BigDecimal size = new BigDecimal("1.50E+3");
    Job<?> job = SHOP.job(shop -> shop.tilt(-0.0, size, new Cash(-0.0)));

    assertThat(((Delayed.Call) arrived(job)).arguments())
        .containsExactly(-0.0, size, new Cash(-0.0));
    assertThat(warnings()).isEmpty();

    codec.encode(SHOP.job(shop -> shop.purge(new Purge().dry())));
    assertWarnedOnce("shop.purge", "field args[0].dryRun");
  }

  @Test
  void aResultOrTheLikeIsReportedAndNeverRefused() throws Exception {
    for (Object plain :
        List.of(
            7L,
            "a",
            List.of(1),
            Map.of("a", 1),
            ZoneId.of("Asia/Tokyo"),
            Path.of("/a"),
            new Card("4"))) {
      codec.write(plain, "the result");
    }
    assertThat(warnings()).isEmpty();

    codec.write(new Purge().dry(), "the checkpoint");
    assertWarnedOnce("the checkpoint", "field dryRun");
    codec.write(new Order(1, List.of(new Card("4"))), "the result");
    assertWarnedOnce("the result", "field payments[0]");
    codec.write(new com.fasterxml.jackson.databind.ObjectMapper().readTree("{}"), "the result");
    assertWarnedOnce("Jackson 2");

    new Codec(null, List.of(), Map.of("purge", Purge.class))
        .propagation()
        .record(Context.of("purge", new Purge().dry()));
    assertWarnedOnce("the context's \"purge\"", "field dryRun");
  }

  @Test
  void aChangeOfNamingFailsTheAttemptInEitherDirection() {
    JobType<Bill> bill = JobType.of("bill", Bill.class);
    JobType<Bills> bills = JobType.of("bills", Bills.class);
    assertUndecodable(bill, "{\"invoice_id\":7}");

    for (PropertyNamingStrategy naming :
        List.of(
            PropertyNamingStrategies.SNAKE_CASE,
            PropertyNamingStrategies.KEBAB_CASE,
            PropertyNamingStrategies.UPPER_CAMEL_CASE)) {
      codec =
          new Codec(
              JsonMapper.builder().propertyNamingStrategy(naming).build(), List.of(), Map.of());
      assertUndecodable(bill, "{\"invoiceId\":7}");
      assertUndecodable(
          bills, "{\"%s\":[{\"invoiceId\":7}]}".formatted(naming.nameForField(null, null, "all")));
      assertThatIllegalArgumentException()
          .isThrownBy(() -> codec.read("{\"invoiceId\":7}", Bill.class))
          .withMessageContaining("@JsonAlias(\"invoiceId\")");
    }
  }

  @Test
  void aSecondSpellingBesideTheRightOneIsStillIgnored() {
    String json = "{\"invoice_id\":1,\"invoiceId\" : 7,\"INVOICEID\":2,\"invoice\":3}";

    assertThat(codec.decoder(JobType.of("bill", Bill.class)).decode(json)).isEqualTo(new Bill(7L));
    assertThat(codec.read(json, Lenient.class)).isEqualTo(new Lenient(7L));
  }

  @Test
  void theApplicationsMapperKeepsAnOffsetAndALostZoneIsReported() {
    codec = new Codec(new JsonMapper(), List.of(), Map.of());
    JobType<Times> type = JobType.of("times", Times.class);
    OffsetDateTime late = OffsetDateTime.parse("2026-01-02T03:04:05+05:45");
    Times offsets = new Times(late, late.toZonedDateTime());

    assertThat(arrived(type.with(offsets))).isEqualTo(offsets);
    assertThat(warnings()).isEmpty();

    codec.encode(type.with(new Times(late, late.atZoneSameInstant(ZoneId.of("Europe/Berlin")))));
    assertWarnedOnce("field zoned");
  }

  private <A> A arrived(Job<A> job) {
    return codec.decoder(job.type()).decode(codec.encode(job));
  }

  private void assertRefused(Job<?> job, String... words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.encode(job))
        .withMessageContainingAll(words);
  }

  private void assertUndecodable(JobType<?> type, String json) {
    assertThatExceptionOfType(UndecodableArgsException.class)
        .isThrownBy(() -> codec.decoder(type).decode(json))
        .withMessageContainingAll("invoiceId", "@JsonAlias");
  }

  private void assertWarnedOnce(String... words) {
    assertThat(warnings()).singleElement().asString().contains(words);
    log.reset();
  }

  private List<String> warnings() {
    return log.toString(StandardCharsets.UTF_8)
        .lines()
        .filter(line -> line.contains("WARN dev.sluice.arguments"))
        .toList();
  }
}
