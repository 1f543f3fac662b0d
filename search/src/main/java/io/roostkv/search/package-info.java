/**
 * Indexes over hashes and JSON documents, and the FT commands. A package may use those after it:
 *
 * <pre>
 * command ─► retrieval, aggregate ─► engine ─┬─► index ─► store ─► document ─┬─► schema
 *                                            └─► query ──────────────────────┘
 * schema ─► expression ─► text
 * </pre>
 *
 * <p>Keys, names and values are bytes. They are held in strings with one character for each byte;
 * see {@link io.roostkv.search.text.Bytes}.
 */
@NullMarked
package io.roostkv.search;

import org.jspecify.annotations.NullMarked;
