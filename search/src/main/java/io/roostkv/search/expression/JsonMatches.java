package io.roostkv.search.expression;

/**
 * What a JSONPath finds, from dialect 3 on. A reply shows the {@code text} of an array of all the
 * matches, and expressions, sorts and reducers use the {@code first}.
 */
public record JsonMatches(Object first, String text) {}
