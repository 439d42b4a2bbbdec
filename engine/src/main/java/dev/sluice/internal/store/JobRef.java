package dev.sluice.internal.store;

/** Enough of a job for an event or a log line. */
public record JobRef(long id, String type, String queue) {}
