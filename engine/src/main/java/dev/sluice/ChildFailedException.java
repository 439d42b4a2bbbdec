package dev.sluice;

/** The child of a {@link RunningJob#call} was discarded, cancelled or deleted. */
public final class ChildFailedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final long childId;

  /** Makes one for this child. */
  public ChildFailedException(String message, long childId) {
    super(message);
    this.childId = childId;
  }

  /** The child's id. Its retention may have removed the job itself. */
  public long childId() {
    return childId;
  }
}
