/**
 * The commands that change or describe a client's connection, such as HELLO, CLIENT and MULTI.
 * Internal.
 */
@NullMarked
package io.roostkv.server.session.commands;

import org.jspecify.annotations.NullMarked;
