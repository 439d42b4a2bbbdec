package dev.sluice.internal.codec;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.databind.AnnotationIntrospector;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.DeserializationProblemHandler;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotationIntrospectorPair;

/**
 * Fails a read that would drop {@code invoiceId} and leave {@code invoice_id} null, as it would
 * after a change of naming strategy. Other unknown properties are left to the mapper.
 */
final class Respellings extends DeserializationProblemHandler {
  private Respellings() {}

  static void install(MapperBuilder<?, ?> builder, DeserializationConfig config) {
    builder.addHandler(new Respellings());
    AnnotationIntrospector own = builder.annotationIntrospector();
    // ignoreUnknown bypasses handlers, and has no other effect on a mapper that is lenient anyway.
    if (own != null
        && config.getProblemHandlers() == null
        && !config.isEnabled(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)) {
      builder.annotationIntrospector(new WithoutIgnoreUnknown(own));
    }
  }

  /** The reader for this text or tree, in which a respelt name may stand beside the right one. */
  static ObjectReader readerOf(Object source, ObjectReader reader) {
    return reader.withAttribute(Respellings.class, source);
  }

  @Override
  public boolean handleUnknownProperty(
      DeserializationContext context,
      JsonParser json,
      @Nullable ValueDeserializer<?> bean,
      Object owner,
      String stored) {
    Collection<Object> known = bean == null ? null : bean.getKnownPropertyNames();
    for (Object property : Objects.requireNonNullElse(known, List.of())) {
      String name = property.toString();
      if (sameLetters(stored, name) && !holds(context.getAttribute(Respellings.class), name)) {
        return context.reportInputMismatch(
            bean,
            "it is stored as \"%s\" and would be read as \"%s\"; if the naming has changed, add"
                + " @JsonAlias(\"%1$s\")",
            stored,
            name);
      }
    }
    return false;
  }

  private static boolean holds(@Nullable Object source, String name) {
    return source instanceof JsonNode tree
        ? tree.findValue(name) != null
        : String.valueOf(source).contains('"' + name + '"');
  }

  /** Whether the names differ at most in letter case and separators. */
  static boolean sameLetters(String one, String other) {
    int i = nextLetter(one, 0);
    int j = nextLetter(other, 0);
    while (one.regionMatches(true, i, other, j, 1)) {
      i = nextLetter(one, i + 1);
      j = nextLetter(other, j + 1);
    }
    return i == one.length() && j == other.length();
  }

  private static int nextLetter(String name, int from) {
    int at = from;
    while (at < name.length() && "_-.".indexOf(name.charAt(at)) >= 0) {
      at++;
    }
    return at;
  }

  private static final class WithoutIgnoreUnknown extends AnnotationIntrospectorPair {
    private static final long serialVersionUID = 1L;

    WithoutIgnoreUnknown(AnnotationIntrospector own) {
      super(own, nopInstance());
    }

    @Override
    public JsonIgnoreProperties.@Nullable Value findPropertyIgnoralByName(
        MapperConfig<?> config, Annotated annotated) {
      JsonIgnoreProperties.Value ignorals = super.findPropertyIgnoralByName(config, annotated);
      return ignorals == null ? null : ignorals.withoutIgnoreUnknown();
    }
  }
}
