package dev.sluice.internal.codec;

import java.lang.reflect.Modifier;
import java.net.URL;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.exc.MismatchedInputException;

/**
 * Finds out whether the values of one type come back as they went in, by reading back those of a
 * new {@linkplain Shapes shape}. What can never work is refused. Anything else is logged once,
 * since the program may well work: its reader may use another class, or not need the field.
 * Thread-safe.
 */
final class RoundTrip {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.arguments");
  private static final int MAX_WARNINGS = 50;
  private static final String TYPE_NAMES = "@JsonTypeInfo(use = SIMPLE_NAME)";

  /** Who reads a value, as far as its writer knows. */
  enum Reader {
    /** Arguments, for a handler of this engine. */
    THIS_ENGINE,
    /** Arguments, for a handler elsewhere. */
    ANOTHER_ENGINE,
    /** A result or the like, which may never be read. */
    ANYONE
  }

  /**
   * A value, as messages speak of it.
   *
   * @param path where it stands in what is stored
   */
  record Subject(String what, String path, boolean hidden, Reader reader) {}

  private final Map<Class<?>, Layout> layouts = new ConcurrentHashMap<>();
  private final Set<String> reported = ConcurrentHashMap.newKeySet();
  private final Shapes shapes = new Shapes(this::layout);
  private final ObjectMapper mapper;
  private final Function<Object, @Nullable Object> writeAndRead;

  RoundTrip(ObjectMapper mapper, Function<Object, @Nullable Object> writeAndRead) {
    this.mapper = mapper;
    this.writeAndRead = writeAndRead;
  }

  /** Throws {@link IllegalArgumentException} for arguments that no handler could get. */
  void check(Object value, int jsonLength, Supplier<Subject> named) {
    List<Shapes.Novelty> news = List.of();
    try {
      news = shapes.newIn(value, jsonLength);
      if (!news.isEmpty()) {
        Subject subject = named.get();
        news.forEach(novelty -> checkClass(novelty, subject));
        new Comparison(subject).compare(subject.path(), value, writeAndRead.apply(value));
      }
    } catch (Flaw certain) {
      Subject subject = named.get();
      if (subject.reader() != Reader.ANYONE) {
        throw JsonErrors.unstorable(subject.what(), certain, subject.hidden());
      }
      warn(subject, certain.getMessage(), certain.getMessage());
    } catch (RuntimeException | LinkageError | StackOverflowError e) {
      unreadable(e, named.get());
    }
    news.forEach(novelty -> novelty.remember().run());
  }

  private void checkClass(Shapes.Novelty novelty, Subject subject) {
    if (novelty.layout().isOldTree()) {
      Flaw flaw =
          new Flaw(
              "holds a JsonNode of Jackson 2, of which Jackson 3 writes only the getters; use"
                  + " tools.jackson.databind.JsonNode, or pass its text");
      throw novelty.field().isEmpty() ? flaw : flaw.in(novelty.field());
    }
    for (String annotation : novelty.layout().oldAnnotations()) {
      String advice = " is Jackson 2's, and has no effect; use tools.jackson.databind.annotation";
      warn(subject, annotation, annotation + advice);
    }
  }

  private void unreadable(Throwable error, Subject subject) {
    Class<?> type =
        error instanceof InvalidDefinitionException invalid && invalid.getType() != null
            ? invalid.getType().getRawClass()
            : Object.class;
    // Any other failure may be down to this one value, or to the thread that reads it.
    boolean always =
        error instanceof InvalidDefinitionException || error instanceof MismatchedInputException;
    String problem = "it cannot be read back: " + JsonErrors.describe(error, subject.hidden());
    if (Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type)) {
      problem += "; declare it as a List, Set or Map";
    } else if (Modifier.isAbstract(type.getModifiers())) {
      problem += "; put %s on %s".formatted(TYPE_NAMES, type.getName());
      problem += type.isSealed() ? "" : ", and list its subtypes in @JsonSubTypes";
    } else if (always) {
      problem +=
          "; use a record, or give the class a @JsonCreator. A map's key is read from a string,"
              + " and Kotlin's classes need jackson-module-kotlin";
    }
    if ((always && subject.reader() == Reader.THIS_ENGINE)
        || (type.isSealed() && subject.reader() != Reader.ANYONE)) {
      throw new IllegalArgumentException(
          "Cannot store " + subject.what() + ": " + problem, subject.hidden() ? null : error);
    }
    warn(subject, error.getClass().getName() + type.getName(), problem);
  }

  private void warn(Subject subject, String identity, String problem) {
    if (reported.size() < MAX_WARNINGS && reported.add(identity)) {
      LOG.warn("What is stored as {} may not come back the same: {}", subject.what(), problem);
    }
  }

  private Layout layout(Class<?> type) {
    Layout known = layouts.get(type);
    if (known == null) {
      known = Layout.of(type, mapper);
      layouts.put(type, known);
    }
    return known;
  }

  static boolean isContainer(Object value) {
    return value instanceof Collection
        || value instanceof Map
        || value instanceof Object[]
        || value instanceof Optional;
  }

  /** A map's are its keys. */
  static Collection<?> elements(Object container) {
    if (container instanceof Optional<?> optional) {
      return optional.isPresent() ? List.of(optional.get()) : List.of();
    } else if (container instanceof Object[] array) {
      return Arrays.asList(array);
    }
    return container instanceof Map<?, ?> map ? map.keySet() : (Collection<?>) container;
  }

  /** The class by which a value is known: one List is as good as another. */
  static Class<?> kind(Object value) {
    for (Class<?> family : List.of(List.class, Set.class, Map.class, JsonNode.class)) {
      if (family.isInstance(value)) {
        return family;
      }
    }
    return value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass();
  }

  /** Sets a value against what came back. Its messages name classes and fields, never values. */
  private final class Comparison {
    private final Set<Object> compared = Collections.newSetFromMap(new IdentityHashMap<>());
    private final Subject subject;
    private @Nullable String unwrittenField;

    Comparison(Subject subject) {
      this.subject = subject;
    }

    @SuppressWarnings("ReferenceEquality") // An entity or a shared helper is not looked into.
    void compare(String path, @Nullable Object sent, @Nullable Object back) {
      if (sent == back) {
        return;
      }
      if (sent == null || back == null) {
        changed(path);
      } else if (isContainer(sent) && isContainer(back) && isAsGood(sent, back)) {
        compareElements(path, sent, back);
      } else if (kind(sent) != kind(back)) {
        report(
            path,
            "goes in as %s and comes back as %s; declare its exact type in a record, or put %s on the declared type"
                .formatted(kind(sent).getTypeName(), kind(back).getTypeName(), TYPE_NAMES));
      } else if (layout(sent.getClass()).parts().isEmpty()) {
        if (!isSame(sent, back)) {
          changed(path);
        }
      } else if (compared.add(back)) {
        compareFields(path, sent, back);
      }
    }

    private void compareFields(String path, Object sent, Object back) {
      String outer = unwrittenField;
      for (Layout.Part part : layout(sent.getClass()).parts()) {
        String field = path + "." + part.field().getName();
        unwrittenField = outer == null && !part.written() ? field : outer;
        compare(field, part.of(sent), part.of(back));
      }
      unwrittenField = outer;
    }

    private void compareElements(String path, Object sent, Object back) {
      Collection<?> went = elements(sent);
      Collection<?> came = elements(back);
      boolean sameSet = went instanceof Set<?> one && came instanceof Set<?> two && one.equals(two);
      if (went.size() != came.size()) {
        changed(path);
        return;
      }
      if (sameSet
          && isOrdered(sent)
          && went.size() > 1
          && !(isOrdered(back) && new ArrayList<>(went).equals(new ArrayList<>(came)))) {
        report(
            path, "does not keep its order; declare it as a List, LinkedHashSet or LinkedHashMap");
      }
      Map<Object, Object> equalOnes = new HashMap<>();
      if (sameSet) {
        came.forEach(element -> equalOnes.put(element, element));
      }
      Iterator<?> others = came.iterator();
      int index = 0;
      for (Object element : went) {
        Object other = sameSet ? equalOnes.getOrDefault(element, element) : others.next();
        if (sent instanceof Map<?, ?> map) {
          compare(path + "[key]", element, other);
          String key = element instanceof String name && !subject.hidden() ? name : "*";
          compare(
              path + "[" + Text.line(key, 60).replace(']', ')') + "]",
              map.get(element),
              ((Map<?, ?>) back).get(other));
        } else {
          compare(sent instanceof Optional ? path : path + "[" + index++ + "]", element, other);
        }
      }
    }

    private void changed(String path) {
      report(
          path,
          "comes back with another value; see that a constructor or a setter takes it, and that"
              + " the mapper writes all of it");
    }

    private void report(String path, String problem) {
      String field = Objects.requireNonNullElse(unwrittenField, path);
      String said =
          unwrittenField == null
              ? problem
              : "is not stored; give it a getter or @JsonProperty, or mark it transient or"
                  + " @JsonIgnore if it need not travel";
      warn(subject, field.replaceAll("\\[[^]]*]", "") + said, JsonErrors.field(field) + " " + said);
    }
  }

  /** A queue or a map's values promise no more than a list gives. */
  private static boolean isAsGood(Object sent, Object back) {
    return kind(sent) == kind(back)
        || (sent instanceof Collection && !(sent instanceof Set) && back instanceof Collection);
  }

  private static boolean isOrdered(Object value) {
    return value instanceof LinkedHashMap
        || value instanceof LinkedHashSet
        || value instanceof SortedMap
        || value instanceof SortedSet;
  }

  /** For two values of one class. Where it has no equals, nothing tells them apart. */
  private static boolean isSame(Object sent, Object back) {
    // A tree's equals tells 1 from 1L, and a URL's asks the DNS.
    if (sent instanceof JsonNode) {
      return true;
    } else if (sent instanceof URL) {
      return sent.toString().equals(back.toString());
    } else if (sent instanceof Pattern pattern) {
      return pattern.flags() == ((Pattern) back).flags();
    }
    return Objects.deepEquals(sent, back)
        || !(sent.getClass().isArray()
            || Arrays.stream(sent.getClass().getMethods())
                .anyMatch(
                    it -> it.getName().equals("equals") && it.getDeclaringClass() != Object.class));
  }
}
