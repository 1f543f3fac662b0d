package io.roostkv.server.acl;

/**
 * The most that a command with one key and no channel can need, whatever its arguments.
 *
 * @param command its {@link CommandIndex.Entry#id}
 */
public record SingleKeyAccess(int command, boolean reads, boolean writes) {}
