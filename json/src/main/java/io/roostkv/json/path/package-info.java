/** JSONPath and the legacy paths: their parser, their evaluation and its limits. Internal. */
@NullMarked
package io.roostkv.json.path;

import org.jspecify.annotations.NullMarked;
