/**
 * Immutable JSON values: their binary form in records and pages, their builders and their text.
 * Internal.
 */
@NullMarked
package io.roostkv.json.document;

import org.jspecify.annotations.NullMarked;
