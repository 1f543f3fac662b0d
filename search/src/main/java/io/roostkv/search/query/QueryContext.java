package io.roostkv.search.query;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Tokenizer;
import java.util.List;
import java.util.Map;

/**
 * What the meaning of a query depends on, besides its text.
 *
 * @param textFields those that a term may be looked for in
 * @param slop that of each intersection which has none of its own
 */
public record QueryContext(
    Definition definition,
    int dialect,
    Map<String, String> parameters,
    Tokenizer tokenizer,
    List<Attribute> textFields,
    boolean isVerbatim,
    int slop,
    boolean inOrder) {}
