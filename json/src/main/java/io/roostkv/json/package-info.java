/**
 * JSON documents, as a module of the server. Internal.
 *
 * <p>Each package uses only those before it: {@code document}, {@code path}, {@code codec} and
 * {@code command}. Another module reads a document through {@link
 * io.roostkv.json.codec.JsonType#root}, {@link io.roostkv.json.path.JsonPath} and {@link
 * io.roostkv.json.document.JsonNode}.
 */
@NullMarked
package io.roostkv.json;

import org.jspecify.annotations.NullMarked;
