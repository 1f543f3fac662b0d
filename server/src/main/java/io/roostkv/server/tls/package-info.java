/** Keys, certificates and cipher lists, for clients and for links between servers. */
@NullMarked
package io.roostkv.server.tls;

import org.jspecify.annotations.NullMarked;
