package io.roostkv.search.expression;

/** A number from a document, which is sent back as the document spells it. */
public record Numeral(double value, String text) {}
