/**
 * JSON documents, with their paths, their commands and their RDB codec. Internal.
 *
 * <p>Another module reads a document through {@link io.roostkv.json.JsonType#root}, {@link
 * io.roostkv.json.JsonPath} and {@link io.roostkv.json.JsonNode}.
 */
@NullMarked
package io.roostkv.json;

import org.jspecify.annotations.NullMarked;
