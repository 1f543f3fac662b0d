package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.atLeast;

/** The settings of the FT commands, under the names that they have in Redis 8. */
public final class SearchSettings {
  static final Declarations DECLARED = new Declarations();

  public static final Setting<Integer> TIMEOUT =
      DECLARED.live(
          "search-timeout",
          atLeast("MILLISECONDS", 0),
          "10000",
          "How long a query may take before it fails; 0 for ever.");

  public static final Setting<Integer> DEFAULT_DIALECT =
      DECLARED.live(
          "search-default-dialect",
          Syntax.integer("DIALECT", 1, 4),
          "1",
          "The dialect of a query that names none.");

  public static final Setting<Integer> MAX_SEARCH_RESULTS =
      DECLARED.live(
          "search-max-search-results",
          atLeast("COUNT", 0),
          "1000000",
          "How far the LIMIT of FT.SEARCH may reach.");

  private SearchSettings() {}
}
