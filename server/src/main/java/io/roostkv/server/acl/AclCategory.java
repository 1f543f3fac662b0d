package io.roostkv.server.acl;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * A category of commands, which a rule such as {@code +@read} can name. A type may bring its own.
 *
 * @param name in lower case, without the at sign
 */
public record AclCategory(String name) {
  // Redis's categories, in the order in which it lists them.
  private static final List<AclCategory> OF_REDIS = new ArrayList<>();

  public static final AclCategory KEYSPACE = ofRedis("keyspace");
  public static final AclCategory READ = ofRedis("read");
  public static final AclCategory WRITE = ofRedis("write");
  public static final AclCategory SET = ofRedis("set");
  public static final AclCategory SORTEDSET = ofRedis("sortedset");
  public static final AclCategory LIST = ofRedis("list");
  public static final AclCategory HASH = ofRedis("hash");
  public static final AclCategory STRING = ofRedis("string");
  public static final AclCategory ARRAY = ofRedis("array");
  public static final AclCategory BITMAP = ofRedis("bitmap");
  public static final AclCategory HYPERLOGLOG = ofRedis("hyperloglog");
  public static final AclCategory GEO = ofRedis("geo");
  public static final AclCategory STREAM = ofRedis("stream");
  public static final AclCategory BLOOM = ofRedis("bloom");
  public static final AclCategory PUBSUB = ofRedis("pubsub");
  public static final AclCategory ADMIN = ofRedis("admin");
  public static final AclCategory FAST = ofRedis("fast");
  public static final AclCategory SLOW = ofRedis("slow");
  public static final AclCategory BLOCKING = ofRedis("blocking");
  public static final AclCategory DANGEROUS = ofRedis("dangerous");
  public static final AclCategory CONNECTION = ofRedis("connection");
  public static final AclCategory TRANSACTION = ofRedis("transaction");
  public static final AclCategory SCRIPTING = ofRedis("scripting");

  /** Redis's order, with any other categories at the end. */
  public static final Comparator<AclCategory> ORDER =
      Comparator.comparingInt(
              (AclCategory category) ->
                  OF_REDIS.contains(category) ? OF_REDIS.indexOf(category) : OF_REDIS.size())
          .thenComparing(AclCategory::name);

  /** The name with its at sign. */
  public String label() {
    return "@" + name;
  }

  private static AclCategory ofRedis(String name) {
    var category = new AclCategory(name);
    OF_REDIS.add(category);
    return category;
  }
}
