/**
 * What the server needs of the machine: clocks, a disk, sockets, threads and logging. Tests can
 * replace the first three.
 */
@NullMarked
package io.roostkv.server.platform;

import org.jspecify.annotations.NullMarked;
