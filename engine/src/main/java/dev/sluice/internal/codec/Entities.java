package dev.sluice.internal.codec;

import dev.sluice.MissingEntityException;
import dev.sluice.internal.config.EntityType;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.core.JsonParser;
import tools.jackson.core.util.JsonParserDelegate;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.cfg.JsonNodeFeature;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.POJONode;

/** The registered entities, and the loading of those that stored arguments refer to. */
final class Entities {
  static final String MARK = "$entity";
  static final String ID = "id";

  private final Map<String, EntityType<?, ?>> byName = new LinkedHashMap<>();
  private final ObjectMapper mapper;
  private final ObjectReader trees;

  Entities(List<EntityType<?, ?>> types, ObjectMapper mapper) {
    types.forEach(type -> byName.put(type.name(), type));
    this.mapper = mapper;
    this.trees =
        mapper
            .reader()
            .without(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .without(JsonNodeFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES);
  }

  boolean any() {
    return !byName.isEmpty();
  }

  /** The most specific registration that covers this class. */
  @Nullable EntityType<?, ?> typeOf(Class<?> candidate) {
    EntityType<?, ?> best = null;
    for (EntityType<?, ?> type : byName.values()) {
      if (type.entityClass().isAssignableFrom(candidate)
          && (best == null || best.entityClass().isAssignableFrom(type.entityClass()))) {
        best = type;
      }
    }
    return best;
  }

  /** Whether a field of this class could hold an entity of a narrower one. */
  boolean hasSubclassOf(Class<?> declared) {
    return byName.values().stream().anyMatch(type -> declared.isAssignableFrom(type.entityClass()));
  }

  /** Its fractions are exact decimals, but for -0.0, which only a double can hold. */
  JsonNode tree(String json) {
    try (JsonParser exact =
        new JsonParserDelegate(trees.createParser(json)) {
          @Override
          public NumberTypeFP getNumberTypeFP() {
            return getString().equals("-0.0") ? NumberTypeFP.DOUBLE64 : NumberTypeFP.BIG_DECIMAL;
          }
        }) {
      return trees.readTree(exact);
    }
  }

  /** As {@link #resolve}, with the entities that were written in place of loaded ones. */
  static JsonNode putBack(JsonNode tree, List<Object> written) {
    ArrayNode root = JsonNodeFactory.instance.arrayNode().add(tree);
    List<Consumer<JsonNode>> places = new ArrayList<>();
    collect(tree, entity -> root.set(0, entity), (reference, place) -> places.add(place));
    for (int i = 0; i < written.size(); i++) {
      places.get(i).accept(new POJONode(written.get(i)));
    }
    return root.get(0);
  }

  /**
   * Puts each entity in the place of its references. They are loaded one at a time, since the
   * finders may share the connection of a transaction. A bad reference throws at once.
   */
  Mono<JsonNode> resolve(JsonNode tree, boolean hidden) {
    ArrayNode root = JsonNodeFactory.instance.arrayNode().add(tree);
    Map<JsonNode, List<Consumer<JsonNode>>> places = new LinkedHashMap<>();
    collect(
        tree,
        loaded -> root.set(0, loaded),
        (reference, place) ->
            places.computeIfAbsent(reference, first -> new ArrayList<>()).add(place));
    List<Mono<?>> loads = new ArrayList<>();
    places.forEach(
        (reference, setters) ->
            loads.add(
                find(named(reference), reference.path(ID), hidden)
                    .map(POJONode::new)
                    .doOnNext(loaded -> setters.forEach(setter -> setter.accept(loaded)))));
    return Flux.concat(loads).then(Mono.fromSupplier(() -> root.get(0)));
  }

  private static void collect(
      JsonNode node, Consumer<JsonNode> place, BiConsumer<JsonNode, Consumer<JsonNode>> places) {
    if (node.has(MARK)) {
      places.accept(node, place);
    } else if (node instanceof ObjectNode object) {
      object.forEachEntry((name, child) -> collect(child, to -> object.set(name, to), places));
    } else if (node instanceof ArrayNode array) {
      for (int i = 0; i < array.size(); i++) {
        int index = i;
        collect(array.get(i), to -> array.set(index, to), places);
      }
    }
  }

  private EntityType<?, ?> named(JsonNode reference) {
    EntityType<?, ?> type = byName.get(reference.get(MARK).stringValue(""));
    if (type == null) {
      throw new Flaw(
          "refers to the entity "
              + Text.line(reference.get(MARK).toString(), 200)
              + ", which this process does not know; register it with Sluice.Builder.entity");
    }
    if (!reference.hasNonNull(ID)) {
      throw new Flaw("refers to a \"" + type.name() + "\" with no id");
    }
    return type;
  }

  private <E, I> Mono<E> find(EntityType<E, I> type, JsonNode storedId, boolean hidden) {
    I id = mapper.treeToValue(storedId, type.idClass());
    return Mono.defer(() -> type.finder().apply(id))
        .switchIfEmpty(
            Mono.error(
                () ->
                    new MissingEntityException(
                        "Entity \""
                            + type.name()
                            + (hidden ? "\"" : "\" with id " + Text.line(storedId.toString(), 200))
                            + " was not found")));
  }
}
