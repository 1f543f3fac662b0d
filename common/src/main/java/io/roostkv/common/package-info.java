/** Small internal classes that the server, the client and the load generator all need. */
@NullMarked
package io.roostkv.common;

import org.jspecify.annotations.NullMarked;
