package io.roostkv.search.engine;

import io.roostkv.search.query.Node;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.query.QueryContext;
import io.roostkv.search.query.QueryParser;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Language;
import io.roostkv.search.text.Tokenizer;
import io.roostkv.search.text.Words;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.SearchSettings;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The arguments that all kinds of query take. */
public final class QueryOptions {
  private static final int MAX_DIALECT = 4;
  private static final Set<String> EXPANDERS = Set.of("DEFAULT", "SBSTEM", "SYNONYM");

  private final Definition definition;
  private final Map<String, String> parameters = new HashMap<>();
  private final List<Node> restrictions = new ArrayList<>();
  private List<Attribute> textFields;
  private Language language;
  private Scoring scoring = Scoring.BM25STD;
  private String payload = "";
  private int dialect;
  private int timeoutMillis;
  private int slop = Node.ANY_SLOP;
  private boolean inOrder;
  private boolean isVerbatim;
  private boolean keepsStopWords;

  public QueryOptions(Definition definition, Config config) {
    this.definition = definition;
    textFields = definition.attributes(FieldType.TEXT);
    language = definition.language();
    dialect = config.get(SearchSettings.DEFAULT_DIALECT);
    timeoutMillis = config.get(SearchSettings.TIMEOUT);
  }

  /** Reads the option whose keyword has just been read, and refuses any other. */
  public void read(String keyword, Words words) {
    switch (keyword) {
      case "PARAMS" -> readParameters(words.counted(keyword));
      case "DIALECT" -> dialect = words.integer(keyword, 1, MAX_DIALECT);
      case "TIMEOUT" -> timeoutMillis = words.integer(keyword, 0, Integer.MAX_VALUE);
      case "LANGUAGE" -> language = Language.named(words.next());
      case "SCORER" -> scoring = Scoring.named(words.next());
      case "PAYLOAD" -> payload = words.next();
      case "VERBATIM" -> isVerbatim = true;
      case "NOSTOPWORDS" -> keepsStopWords = true;
      case "SLOP" -> slop = words.integer(keyword, Node.ANY_SLOP, Integer.MAX_VALUE);
      case "INORDER" -> inOrder = true;
      case "INKEYS" -> restrict(new Node.Keys(words.counted(keyword)));
      case "INFIELDS" -> {
        List<String> names = words.counted(keyword);
        textFields =
            textFields.stream()
                .filter(field -> names.isEmpty() || names.contains(field.name()))
                .toList();
      }
      case "EXPANDER" -> Errors.refuseIf(!EXPANDERS.contains(words.keyword()), "No such expander");
      case "FORMAT" -> Errors.refuseIf(!words.accept("STRING"), "Only FORMAT STRING is supported");
      default -> throw words.unknown();
    }
  }

  /** Adds a condition that every document must meet, besides the query. */
  public void restrict(Node condition) {
    restrictions.add(condition);
  }

  public ParsedQuery parse(String query) {
    Tokenizer tokenizer =
        keepsStopWords ? new Tokenizer(Set.of(), language) : definition.tokenizer(language);
    var context =
        new QueryContext(
            definition, dialect, parameters, tokenizer, textFields, isVerbatim, slop, inOrder);
    return QueryParser.parse(query, context).and(restrictions);
  }

  public void useDialect(int chosen) {
    dialect = chosen;
  }

  public Definition definition() {
    return definition;
  }

  public Map<String, String> parameters() {
    return parameters;
  }

  public Language language() {
    return language;
  }

  public Scoring scoring() {
    return scoring;
  }

  String payload() {
    return payload;
  }

  public int dialect() {
    return dialect;
  }

  /** It is 0 for no limit. */
  public int timeoutMillis() {
    return timeoutMillis;
  }

  private void readParameters(List<String> pairs) {
    Errors.refuseIf(pairs.size() % 2 != 0, "Parameters must be specified in PARAM VALUE pairs");
    for (int i = 0; i < pairs.size(); i += 2) {
      Errors.refuseIf(
          parameters.put(pairs.get(i), pairs.get(i + 1)) != null,
          "Duplicate parameter `%s`",
          pairs.get(i));
    }
  }
}
