package io.roostkv.search.command;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import org.jspecify.annotations.Nullable;

/** The declarations of the FT commands. {@link SearchService} leads each to its handler. */
public enum Verb {
  CREATE(
      Kind.ADDS,
      "FT.CREATE index [ON HASH|JSON] [PREFIX count prefix ...] [option ...] SCHEMA field type [option ...] [field type ...]",
      "Creates an index."),
  ALTER(
      Kind.ADDS,
      "FT.ALTER index [SKIPINITIALSCAN] SCHEMA ADD field type [option ...]",
      "Adds fields to an index."),
  DROPINDEX(Kind.REMOVES, "FT.DROPINDEX index [DD]", "Drops an index, and with DD its documents."),
  ALIASADD(Kind.ADDS, "FT.ALIASADD alias index", "Gives an index another name."),
  ALIASUPDATE(Kind.ADDS, "FT.ALIASUPDATE alias index", "Adds an alias, or moves it to this index."),
  ALIASDEL(Kind.REMOVES, "FT.ALIASDEL alias", "Removes an alias."),
  SYNUPDATE(
      Kind.ADDS,
      "FT.SYNUPDATE index group [SKIPINITIALSCAN] term [term ...]",
      "Adds terms to a group of synonyms."),
  DICTADD(Kind.ADDS, "FT.DICTADD dictionary term [term ...]", "Adds terms to a dictionary."),
  DICTDEL(
      Kind.REMOVES, "FT.DICTDEL dictionary term [term ...]", "Removes terms from a dictionary."),
  DEL(Kind.DELETES_KEY, "FT.DEL index key [DD]", "Deletes a document's key."),

  GET(Kind.READS, "FT.GET index key", "Returns a document."),
  MGET(Kind.READS, "FT.MGET index key [key ...]", "Returns documents."),
  SEARCH(Kind.READS, "FT.SEARCH index query [option ...]", "Finds documents."),
  AGGREGATE(
      Kind.READS,
      "FT.AGGREGATE index query [step ...]",
      "Groups, sorts and transforms the documents that match."),
  HYBRID(
      Kind.READS,
      "FT.HYBRID index SEARCH query VSIM field vector [option ...]",
      "Combines the rankings of a text query and a vector query."),
  PROFILE(
      Kind.READS,
      "FT.PROFILE index SEARCH|AGGREGATE [LIMITED] QUERY query [option ...]",
      "Runs a query, and tells how long it took."),
  CURSOR_READ(Kind.READS, "FT.CURSOR READ index cursor [COUNT count]", "Returns the next rows."),
  CURSOR_DEL(Kind.READS, "FT.CURSOR DEL index cursor", "Ends a cursor."),
  INFO(Kind.READS, "FT.INFO index", "Describes an index."),
  TAGVALS(Kind.READS, "FT.TAGVALS index field", "Lists the tags of a field."),
  SPELLCHECK(
      Kind.READS,
      "FT.SPELLCHECK index query [DISTANCE distance] [TERMS INCLUDE|EXCLUDE dictionary] [DIALECT dialect]",
      "Suggests terms for the words of a query that no document has."),
  EXPLAIN(Kind.READS, "FT.EXPLAIN index query [option ...]", "Shows how a query is parsed."),
  EXPLAINCLI(Kind.READS, "FT.EXPLAINCLI index query [option ...]", "Like FT.EXPLAIN, by lines."),

  LIST(Kind.READS, "FT._LIST", "Lists the indexes."),
  SYNDUMP(Kind.READS, "FT.SYNDUMP index", "Lists the groups that each synonym is in."),
  DICTDUMP(Kind.READS, "FT.DICTDUMP dictionary", "Lists the terms of a dictionary."),
  CONFIG_GET(Kind.CONFIGURES, "FT.CONFIG GET option", "Shows one setting, or with * all."),
  CONFIG_SET(Kind.CONFIGURES, "FT.CONFIG SET option value", "Changes a setting.");

  private enum Kind {
    ADDS,
    REMOVES,
    DELETES_KEY,
    READS,
    CONFIGURES
  }

  private final Kind kind;
  private final String usage;
  private final String summary;

  Verb(Kind kind, String usage, String summary) {
    this.kind = kind;
    this.usage = usage;
    this.summary = summary;
  }

  /** The command that this is a subcommand of, if any. */
  public @Nullable String container() {
    return name().contains("_") ? usage.substring(0, usage.indexOf(' ')) : null;
  }

  public Command.Builder declaration(AclCategory category) {
    Command.Builder command = Command.of(usage, summary);
    // These are in one more category in Redis, on which rules such as -@dangerous rely.
    if (this == DROPINDEX || this == TAGVALS || this == LIST) {
      command.categories(category, this == LIST ? AclCategory.ADMIN : AclCategory.DANGEROUS);
    }
    return switch (kind) {
      case ADDS ->
          command.flags(Flag.WRITE, Flag.DENYOOM).traits(Trait.LOCKS_ALL, Trait.UNANNOUNCED);
      case REMOVES -> command.flags(Flag.WRITE).traits(Trait.LOCKS_ALL, Trait.UNANNOUNCED);
      case DELETES_KEY ->
          command
              .flags(Flag.WRITE)
              .keys(KeySpec.keyAt(2, KeyFlag.RM, KeyFlag.DELETE))
              .notifies(Notification.overwrite(EventClass.GENERIC, "del"));
      case READS -> command.flags(Flag.READONLY).traits(Trait.WALKS_SHARDS);
      case CONFIGURES -> command.flags(Flag.ADMIN, Flag.NOSCRIPT);
    };
  }
}
