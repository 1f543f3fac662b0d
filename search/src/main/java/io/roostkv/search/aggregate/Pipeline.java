package io.roostkv.search.aggregate;

import io.roostkv.search.engine.Projection;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.expression.Expression;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The steps that a command's arguments describe. A step that reads a field of the schema gets it
 * loaded without being asked.
 */
final class Pipeline {
  private static final int MAX_STEPS = 256;
  private static final int MAX_GROUP_KEYS = 64;

  private final QueryOptions options;

  // An expression may use PARAMS, which come later, so steps are made once all has been read.
  private final List<Runnable> makers = new ArrayList<>();
  private final List<Step> steps = new ArrayList<>();
  private final Set<String> available = new HashSet<>();
  // The place among the steps of the SORTBY or LIMIT since the last GROUPBY, or -1.
  private int arrangeAt = -1;
  private boolean isGrouped;
  private boolean loadsAll;
  private boolean hasLoad;
  private boolean hasLimit;
  private boolean usesScores;

  Pipeline(QueryOptions options) {
    this.options = options;
  }

  /** Reads the step whose keyword has just been read, or else an option of the query's. */
  void read(String keyword, Words words) {
    Errors.refuseIf(makers.size() >= MAX_STEPS, "A pipeline is limited to %s steps", MAX_STEPS);
    switch (keyword) {
      case "LOAD" -> readLoad(words);
      case "GROUPBY" -> readGroupBy(words);
      case "SORTBY" -> readSortBy(words);
      case "LIMIT" ->
          limit(
              words.integer(keyword, 0, Integer.MAX_VALUE),
              words.integer(keyword, 0, Integer.MAX_VALUE));
      case "APPLY" -> {
        String source = words.next();
        String name = words.accept("AS") ? words.next() : source;
        makers.add(() -> addApply(source, name));
      }
      case "FILTER" -> {
        String source = words.next();
        makers.add(() -> steps.add(Step.filter(expression(source))));
      }
      default -> options.read(keyword, words);
    }
  }

  void limit(int offset, int count) {
    hasLimit = true;
    makers.add(() -> addLimit(offset, count));
  }

  boolean hasLimit() {
    return hasLimit;
  }

  boolean hasLoad() {
    return hasLoad;
  }

  /** Whether any step reads a document's score. It is known once the steps have been made. */
  boolean usesScores() {
    return usesScores;
  }

  /** The steps, for rows that begin with the {@code given} properties. */
  List<Step> makeSteps(Collection<String> given) {
    available.addAll(given);
    makers.forEach(Runnable::run);
    return steps;
  }

  private void readLoad(Words words) {
    hasLoad = true;
    boolean all = words.accept("*");
    List<Projection> projections =
        all ? List.of() : Projection.parse(words.counted("LOAD"), Projection::property);
    makers.add(
        () -> {
          Errors.refuseIf(isGrouped, "LOAD cannot be applied after GROUPBY");
          loadsAll |= all;
          addLoad(new Load(all, projections, /* prefersColumns= */ false));
        });
  }

  private void readGroupBy(Words words) {
    List<String> properties = words.counted("GROUPBY").stream().map(Projection::property).toList();
    Errors.refuseIf(
        properties.size() > MAX_GROUP_KEYS, "GROUPBY is limited to %s properties", MAX_GROUP_KEYS);
    var reducers = new ArrayList<Reducer>();
    while (words.accept("REDUCE")) {
      reducers.add(Reducer.parse(words));
    }
    makers.add(
        () -> {
          need(
              Stream.concat(
                      properties.stream(), reducers.stream().flatMap(it -> it.inputs().stream()))
                  .toList());
          steps.add(new GroupBy(properties, reducers));
          isGrouped = true;
          arrangeAt = -1;
          available.clear();
          available.addAll(properties);
          for (Reducer reducer : reducers) {
            Errors.refuseIf(
                !available.add(reducer.name()),
                "Property `%s` specified more than once",
                reducer.name());
          }
        });
  }

  private void readSortBy(Words words) {
    List<Arrange.SortKey> keys = Arrange.SortKey.parse(words.counted("SORTBY"));
    int max = words.accept("MAX") ? words.integer("MAX", 0, Integer.MAX_VALUE) : 0;
    hasLimit |= max > 0;
    if (!keys.isEmpty() || max > 0) {
      makers.add(() -> addSort(keys, max));
    }
  }

  private void addSort(List<Arrange.SortKey> keys, int max) {
    // A LIMIT that came earlier applies to the sorted rows, so it moves here.
    Arrange old = arrangeAt < 0 ? Arrange.DEFAULT : (Arrange) steps.remove(arrangeAt);
    Errors.refuseIf(
        !old.keys().isEmpty(),
        "Multiple SORTBY steps are not allowed. Sort multiple fields in a single step");
    need(keys.stream().map(Arrange.SortKey::property).toList());
    arrangeAt = steps.size();
    steps.add(new Arrange(keys, old.offset(), max > 0 && old.count() > 0 ? max : old.count()));
  }

  /**
   * As in Redis, the steps between two GROUPBYs have one sort and one limit, which act together.
   */
  private void addLimit(int offset, int count) {
    if (arrangeAt < 0) {
      arrangeAt = steps.size();
      steps.add(Arrange.DEFAULT);
    }
    steps.set(arrangeAt, new Arrange(((Arrange) steps.get(arrangeAt)).keys(), offset, count));
  }

  private void addApply(String source, String name) {
    steps.add(Step.apply(expression(source), name));
    available.add(name);
  }

  private void addLoad(Load load) {
    steps.add(load);
    for (Projection projection : load.projections()) {
      available.add(projection.name());
      usesScores |= projection.source().equals(Row.SCORE);
    }
  }

  private Expression expression(String source) {
    Expression expression = Expression.parse(source, options.parameters());
    need(expression.properties());
    return expression;
  }

  private void need(Collection<String> properties) {
    var missing = new LinkedHashSet<Projection>();
    for (String property : properties) {
      if (available.contains(property)) {
        continue;
      }
      Attribute field = options.definition().attribute(property);
      boolean isKnown =
          field != null || property.equals(Projection.KEY) || property.equals(Row.SCORE);
      Errors.refuseIf(
          isGrouped || !(isKnown || loadsAll),
          "Property `%s` not loaded nor in %s",
          property,
          isGrouped ? "pipeline" : "schema");
      boolean isLoaded =
          loadsAll && (field == null ? !isKnown : field.identifier().equals(property));
      if (!isLoaded) {
        missing.add(new Projection(property, property));
      }
    }
    if (!missing.isEmpty()) {
      addLoad(new Load(/* all= */ false, List.copyOf(missing), /* prefersColumns= */ true));
    }
  }
}
