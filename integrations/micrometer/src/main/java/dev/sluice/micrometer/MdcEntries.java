package dev.sluice.micrometer;

import dev.sluice.CurrentJob;
import io.micrometer.context.ThreadLocalAccessor;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** A job's two entries in the MDC, as one thread-local. It leaves all other entries alone. */
final class MdcEntries implements ThreadLocalAccessor<MdcEntries.Values> {
  private static final String ID = "job.id";
  private static final String TYPE = "job.type";

  @Override
  public Object key() {
    return Values.class;
  }

  @Override
  public @Nullable Values getValue() {
    String id = MDC.get(ID);
    String type = MDC.get(TYPE);
    return id == null || type == null ? null : new Values(id, type);
  }

  @Override
  public void setValue(Values values) {
    MDC.put(ID, values.id());
    MDC.put(TYPE, values.type());
  }

  @Override
  public void setValue() {
    MDC.remove(ID);
    MDC.remove(TYPE);
  }

  record Values(String id, String type) {
    static Values of(CurrentJob<?> job) {
      return new Values(Long.toString(job.id()), job.type());
    }
  }
}
