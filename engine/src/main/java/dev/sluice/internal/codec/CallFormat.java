package dev.sluice.internal.codec;

import dev.sluice.Delayed;
import dev.sluice.JobType;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.node.POJONode;

/**
 * A delayed call: {@code {"on": entity, "args": [...]}}, with each argument in its declared type.
 */
final class CallFormat implements ArgsFormat {
  private final Delayed.Signature signature;
  private final ObjectMapper mapper;
  private final Entities entities;
  private final List<ValueFormat> parameters = new ArrayList<>();

  CallFormat(Delayed.Signature signature, ObjectMapper mapper, Entities entities) {
    this.signature = signature;
    this.mapper = mapper;
    this.entities = entities;
    Method method = signature.method();
    JavaType owner =
        mapper.constructType(signature.api()).findSuperType(method.getDeclaringClass());
    for (Type parameter : method.getGenericParameterTypes()) {
      JavaType type = mapper.getTypeFactory().resolveMemberType(parameter, owner.getBindings());
      parameters.add(new ValueFormat(type, mapper, entities, true));
    }
  }

  @Override
  public String write(Object args) {
    Delayed.Call call = (Delayed.Call) args;
    String on = call.receiver().map(entity -> "\"on\":" + reference(entity) + ",").orElse("");
    StringJoiner json = new StringJoiner(",", "{" + on + "\"args\":[", "]}");
    for (int i = 0; i < parameters.size(); i++) {
      Object argument = call.arguments().get(i);
      json.add(argument == null ? "null" : parameters.get(i).write(argument));
    }
    return json.toString();
  }

  @Override
  public void check(JobType<?> jobType, Object args, int jsonLength) {
    List<@Nullable Object> arguments = ((Delayed.Call) args).arguments();
    for (int i = 0; i < parameters.size(); i++) {
      Object argument = arguments.get(i);
      if (argument != null) {
        parameters.get(i).check(jobType, "args[" + i + "]", argument, jsonLength);
      }
    }
  }

  private String reference(Object receiver) {
    if (entities.typeOf(receiver.getClass()) == null) {
      throw new Flaw(
          "is a call on a "
              + receiver.getClass().getName()
              + ", which is no entity; register it with Sluice.Builder.entity");
    }
    return mapper.writeValueAsString(receiver);
  }

  @Override
  public Object read(String json) {
    return read(entities.tree(json));
  }

  @Override
  public Object read(JsonNode tree) {
    JsonNode stored = tree.path("args");
    if (stored.size() != parameters.size() || !(stored.isArray() || stored.isMissingNode())) {
      throw new Flaw("must be an array of " + parameters.size() + " for " + signature).in("args");
    }
    List<@Nullable Object> arguments = new ArrayList<>();
    for (int i = 0; i < parameters.size(); i++) {
      arguments.add(parameters.get(i).read(stored.get(i)));
    }
    return signature.call(tree.hasNonNull("on") ? receiver(tree.get("on")) : null, arguments);
  }

  private Object receiver(JsonNode stored) {
    if (stored instanceof POJONode loaded && signature.api().isInstance(loaded.getPojo())) {
      return loaded.getPojo();
    }
    throw new Flaw("is no registered entity that implements " + signature.api().getName()).in("on");
  }

  @Override
  public boolean resolvesEntities() {
    return entities.any();
  }

  @Override
  public void prepareReading() {
    parameters.forEach(ValueFormat::prepareReading);
  }
}
