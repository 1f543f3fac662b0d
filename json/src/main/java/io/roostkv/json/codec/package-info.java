/**
 * The JSON type as the server sees it, and the readers of text, CBOR and RDB that make documents.
 * Internal.
 */
@NullMarked
package io.roostkv.json.codec;

import org.jspecify.annotations.NullMarked;
