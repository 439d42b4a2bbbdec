package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.sluice.JobType;
import dev.sluice.MissingEntityException;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.config.EntityType;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

class EntitiesTest {
  interface Owner {}

  record User(Long id, String name) implements Owner {}

  record Everywhere(
      User user,
      List<User> list,
      Map<String, Object> loose,
      Optional<User> maybe,
      Owner owner,
      User none) {}

  @JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "zkind")
  @JsonSubTypes(@JsonSubTypes.Type(value = Invite.class, name = "invite"))
  interface Notice {}

  record Invite(User to) implements Notice {}

  private static final JobType<Object> ANY = JobType.of("any", Object.class);
  private static final JobType<User> GREET = JobType.of("greet", User.class);
  private static final String FIRST = "{\"$entity\":\"user\",\"id\":1}";

  private final User stale = new User(1L, "before");
  private final User fresh = new User(1L, "after");
  private final List<Long> lookups = new ArrayList<>();
  private final Codec codec =
      new Codec(
          null,
          List.of(new EntityType<>("user", User.class, Long.class, User::id, this::find)),
          Map.of());

  private Mono<User> find(long id) {
    lookups.add(id);
    return id == 500
        ? Mono.error(new IllegalStateException("down"))
        : Mono.just(fresh).filter(user -> user.id() == id);
  }

  private <A> A load(JobType<A> type, String json) {
    return codec.decoder(type).load(json).block().orElseThrow();
  }

  private static Everywhere everywhere(User user) {
    return new Everywhere(
        user,
        List.of(user),
        Map.of("u", user, "n", new BigDecimal("1.10")),
        Optional.of(user),
        user,
        null);
  }

  @Test
  void anEntityIsStoredAsItsNameAndId() {
    assertThat(codec.encode(GREET.with(stale))).isEqualTo(FIRST);
    assertThat(load(GREET, FIRST)).isSameAs(fresh);
  }

  @Test
  void anEntityIsLoadedOnceWhereverItStands() {
    JobType<Everywhere> type = JobType.of("all", Everywhere.class);
    String json = codec.encode(type.with(everywhere(stale)));
    assertThat(json).doesNotContain("before");
    assertThat(load(type, json)).isEqualTo(everywhere(fresh));
    assertThat(lookups).containsExactly(1L);
  }

  @Test
  void anEntitySurvivesBufferingWhenTheTypeKeyComesLast() {
    assertThat(
            load(JobType.of("notice", Notice.class), "{\"to\":" + FIRST + ",\"zkind\":\"invite\"}"))
        .isEqualTo(new Invite(fresh));
  }

  @Test
  void aMissingEntityAndAFailingFinderAreToldApart() {
    assertThatExceptionOfType(MissingEntityException.class)
        .isThrownBy(() -> load(GREET, FIRST.replace("1", "2")))
        .withMessageContainingAll("user", "2");
    assertThatIllegalStateException()
        .isThrownBy(() -> load(GREET, FIRST.replace("1", "500")))
        .withMessage("down");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"$entity\":\"shop\",\"id\":1}",
        "{\"$entity\":7}",
        "{\"$entity\":\"user\"}",
        "{\"$entity\":\"user\",\"id\":\"x\"}",
        "{\"id\":1,\"name\":\"forged\"}"
      })
  void aBadReferenceIsUndecodable(String json) {
    assertThatExceptionOfType(UndecodableArgsException.class).isThrownBy(() -> load(GREET, json));
  }

  @Test
  void dataThatOnlyLooksLikeAReferenceIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> codec.encode(ANY.with(List.of(stale, Map.of("$entity", "user", "id", 2)))))
        .withMessageContaining("$entity");
    assertThat(load(ANY, codec.encode(ANY.with(List.of(FIRST))))).isEqualTo(List.of(FIRST));
  }

  @Test
  void anEntityWithNoIdOrUsedAsAKeyIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.encode(ANY.with(Map.of("to", new User(null, "new")))))
        .withMessageContainingAll("field to", "no id");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> codec.encode(ANY.with(Map.of(stale, 1))))
        .withMessageContaining("key of a map");
  }

  @Test
  void readingArgumentsForDisplayLoadsNothing() {
    assertThat(codec.readArgs("{\"to\":" + FIRST + ",\"zkind\":\"invite\"}", Notice.class, false))
        .isEqualTo(new Invite(null));
    assertThat(lookups).isEmpty();
  }

  @Test
  void withNoEntityRegisteredDecodingStaysSynchronous() {
    assertThat(new Codec(null, List.of(), Map.of()).decoder(GREET).loadsEntities()).isFalse();
    assertThat(codec.decoder(GREET).loadsEntities()).isTrue();
  }
}
