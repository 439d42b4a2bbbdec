package dev.sluice.internal.codec;

import java.net.URL;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Remembers what each field of one type of value has held, so that only a value with something new
 * in it is read back. The first value alone would not do: its list may be empty, its flag unset, or
 * its field hold another subclass than the next one's. Thread-safe.
 */
final class Shapes {
  private static final int ANOTHER_VALUE = 1 << 4;

  private final Place root = new Place("", true);
  private final Map<List<Object>, Place[]> fields = new ConcurrentHashMap<>();
  private final Function<Class<?>, Layout> layouts;

  Shapes(Function<Class<?>, Layout> layouts) {
    this.layouts = layouts;
  }

  /** What the value shows for the first time. Its JSON's length bounds a walk through cycles. */
  List<Novelty> newIn(Object value, int jsonLength) {
    Walk walk = new Walk(jsonLength);
    walk.visit(root, value, 0);
    return walk.found;
  }

  /** A class, or a grade of its values, that a field has not held before. */
  record Novelty(String field, Layout layout, Runnable remember) {}

  /** Tells apart the values of one class that a mapper may treat differently, from 0 to 3. */
  private static int grade(Object value) {
    if (value instanceof String text) {
      return Math.min(text.length(), 1);
    } else if (value instanceof Long number) {
      return number == 0 ? 0 : number == number.intValue() ? 1 : 2;
    } else if (value instanceof Number) {
      return value.hashCode() == 0 ? 0 : 1;
    } else if (value instanceof ZonedDateTime time) {
      return time.getZone() instanceof ZoneOffset ? 0 : 1;
    } else if (value instanceof Object[] array) {
      return Math.min(array.length, 1);
    } else if (value instanceof Optional<?> optional) {
      return optional.isPresent() ? 1 : 0;
    } else if (value instanceof Map<?, ?> map) {
      boolean sorted = map instanceof SortedMap<?, ?> tree && tree.comparator() != null;
      return map.size() < 2 ? map.size() : sorted ? 3 : 2;
    } else if (value instanceof Collection<?> all) {
      boolean sorted = all instanceof SortedSet<?> tree && tree.comparator() != null;
      return all.size() < 2 ? all.size() : sorted ? 3 : 2;
    }
    return 0;
  }

  /** A field, or the keys or the elements of what it holds. */
  private static final class Place {
    final String field;
    final boolean walked;
    final Map<Object, Kind> kinds = new ConcurrentHashMap<>(2);

    Place(String field, boolean walked) {
      this.field = field;
      this.walked = walked;
    }
  }

  /** One class, or one constant of an enum, in one place. */
  private final class Kind {
    final Layout layout;
    final Place[] inside;
    final boolean isScalar;

    // A race between two writers loses a bit, which costs one more check.
    volatile int seen;
    volatile int firstHash;

    Kind(Place place, Object value) {
      Class<?> type = value.getClass();
      layout = place.walked ? layouts.apply(type) : Layout.OPAQUE;
      // A URL's hashCode asks the DNS, and an application's own may do anything.
      isScalar =
          type.getName().startsWith("java.")
              && !RoundTrip.isContainer(value)
              && !(value instanceof URL);
      if (place.walked && RoundTrip.isContainer(value)) {
        inside = new Place[] {new Place(place.field, true), new Place(place.field, true)};
      } else if (layout.parts().isEmpty()) {
        inside = new Place[0];
      } else {
        // By class, so that a tree has few places; and by field, which tells a generic's uses
        // apart.
        inside =
            fields.computeIfAbsent(
                List.of(place.field, type),
                first ->
                    layout.parts().stream()
                        .map(part -> new Place(part.field().getName(), part.walked()))
                        .toArray(Place[]::new));
      }
    }
  }

  private final class Walk {
    final List<Novelty> found = new ArrayList<>();
    int steps;

    Walk(int steps) {
      this.steps = steps;
    }

    void visit(Place place, @Nullable Object value, int depth) {
      Kind kind = note(place, value == null ? Void.class : value);
      if (value == null
          || kind.inside.length == 0
          || steps-- < 0
          || depth > 2 * JsonCheck.MAX_DEPTH) {
        return;
      }
      if (value instanceof Map<?, ?> map) {
        for (Map.Entry<?, ?> entry : map.entrySet()) {
          visit(kind.inside[0], entry.getKey(), depth + 1);
          visit(kind.inside[1], entry.getValue(), depth + 1);
        }
      } else if (RoundTrip.isContainer(value)) {
        for (Object element : RoundTrip.elements(value)) {
          visit(kind.inside[0], element, depth + 1);
        }
      } else {
        for (int i = 0; i < kind.inside.length; i++) {
          visit(kind.inside[i], kind.layout.parts().get(i).of(value), depth + 1);
        }
      }
    }

    private Kind note(Place place, Object value) {
      Object key = value instanceof Enum ? value : value.getClass();
      Kind known = place.kinds.get(key);
      Kind kind =
          known != null ? known : place.kinds.computeIfAbsent(key, k -> new Kind(place, value));
      int seen = kind.seen;
      // A field that is never read back still comes back right while it holds its initial value.
      int hash = kind.isScalar && (seen & ANOTHER_VALUE) == 0 ? value.hashCode() : kind.firstHash;
      int shown = (1 << grade(value)) | (seen != 0 && hash != kind.firstHash ? ANOTHER_VALUE : 0);
      if ((shown & ~seen) != 0) {
        Runnable remember =
            () -> {
              int before = kind.seen;
              kind.firstHash = before == 0 ? hash : kind.firstHash;
              kind.seen = before | shown;
            };
        found.add(new Novelty(place.field, kind.layout, remember));
      }
      return kind;
    }
  }
}
