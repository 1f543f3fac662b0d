package io.roostkv.search.command;

import io.roostkv.search.engine.Lexicon;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.query.Node;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.TermPattern;
import io.roostkv.search.text.Words;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** FT.SPELLCHECK. A suggestion's score is the share of the documents that have it. */
final class SpellCheck {
  private static final int MAX_DISTANCE = 4;

  private final Job job;
  private final List<Set<String>> included = new ArrayList<>();
  private final List<Set<String>> excluded = new ArrayList<>();
  private final ParsedQuery query;
  private int distance = 1;

  SpellCheck(Job job, Catalog catalog) {
    this.job = job;
    Words words = job.words();
    String text = words.next();
    while (words.hasNext()) {
      if (words.accept("DISTANCE")) {
        distance = words.integer("DISTANCE", 1, MAX_DISTANCE);
      } else if (words.accept("TERMS")) {
        boolean includes = words.accept("INCLUDE");
        if (!includes) {
          words.expect("EXCLUDE");
        }
        String name = words.next();
        Errors.refuseIf(catalog.dictionary(name).isEmpty(), "Dict does not exist: %s", name);
        (includes ? included : excluded).add(catalog.dictionary(name));
      } else if (words.isAt("DIALECT") || words.isAt("PARAMS") || words.isAt("TIMEOUT")) {
        job.options().read(words.keyword(), words);
      } else {
        words.expectEnd();
      }
    }
    query = job.options().parse(text);
  }

  Object run() throws IOException {
    var results = new LinkedHashMap<String, List<Object>>();
    try (Workspace workspace = job.openWorkspace()) {
      for (Node node : query.filter().soughtNodes().toList()) {
        if (node instanceof Node.Word word
            && excluded.stream().noneMatch(terms -> terms.contains(word.term()))) {
          suggest(word, workspace, results);
        }
      }
    }
    return job.isResp3()
        ? Replies.map("results", results)
        : results.entrySet().stream()
            .map(it -> List.of("TERM", it.getKey(), it.getValue()))
            .toList();
  }

  private void suggest(Node.Word word, Workspace workspace, Map<String, List<Object>> results)
      throws IOException {
    TermPattern near = TermPattern.fuzzy(word.term(), distance);
    Map<String, Integer> counts =
        new Lexicon(workspace.view(), workspace.budget()).find(word.fields(), near);
    if (counts.containsKey(word.term())) {
      return;
    }
    for (Set<String> dictionary : included) {
      for (String term : dictionary) {
        workspace.budget().step();
        if (near.test().test(term)) {
          counts.putIfAbsent(term, 0);
        }
      }
    }
    double documents = Math.max(1, workspace.view().reader().numDocs());
    results.put(
        word.term(),
        counts.entrySet().stream()
            .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
            .map(it -> suggestion(it.getKey(), new Replies.Exact(it.getValue() / documents)))
            .toList());
  }

  private Object suggestion(String term, Object score) {
    return job.isResp3() ? Map.of(term, score) : List.of(score, term);
  }
}
