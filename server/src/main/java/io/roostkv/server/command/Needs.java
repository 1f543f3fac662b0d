package io.roostkv.server.command;

/**
 * What a request needs of the server. For most commands that follows from their flags. For EVAL and
 * FCALL it follows from the flags that the script has declared.
 *
 * @param mayReplicate it could add to the replication stream, so a pause of writes holds it back
 * @param writes it is refused while the server refuses writes
 * @param memory it is refused while memory is full
 * @param freshData it is refused on a replica that may not serve stale data
 */
public record Needs(boolean mayReplicate, boolean writes, boolean memory, boolean freshData) {}
