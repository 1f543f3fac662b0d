package io.roostkv.json.path;

import static io.roostkv.server.command.CommandException.refuseIf;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import io.roostkv.json.document.JsonNode;
import org.jspecify.annotations.Nullable;

/**
 * The operator {@code =~}, on RE2/J, which matches without backtracking. As in Redis, an invalid
 * expression matches nothing.
 */
final class RegexRelation implements Condition.Relation {
  // RE2/J expands each repetition and recurses over the result, so these bound its heap and stack.
  private static final int MAX_SIZE = 3000;
  private static final int MAX_GROUPS = 100;
  private static final int STEPS_PER_COMPILED_TERM = 16;
  private static final int MATCHED_TERMS_PER_STEP = 16;
  private static final Pattern BOUND =
      Pattern.compile("(\\)|\\\\E)?\\{(\\d{1,4})(?:,(\\d{0,4}))?}");

  private record Compiled(String source, @Nullable Pattern pattern, long size) {}

  // The expression may come from the document, but is mostly the same for each test.
  private volatile @Nullable Compiled latest;

  @Override
  public boolean holds(JsonNode text, JsonNode expression, Budget budget) {
    budget.spend(1);
    if (text.kind() != JsonNode.Kind.STRING || expression.kind() != JsonNode.Kind.STRING) {
      return false;
    }
    checkSize(expression.length());
    budget.spendOnBytes(expression.length());
    String source = expression.stringValue();
    Compiled compiled = latest;
    if (compiled == null || !compiled.source.equals(source)) {
      compiled = compile(source);
      latest = compiled;
      budget.spend(STEPS_PER_COMPILED_TERM * compiled.size);
    }
    budget.spend((text.length() + 1) * compiled.size / MATCHED_TERMS_PER_STEP);
    budget.borrow(text.length());
    return compiled.pattern != null && compiled.pattern.matcher(text.stringBytes()).find();
  }

  private static Compiled compile(String source) {
    refuseIf(
        source.chars().filter(each -> each == '(').count() > MAX_GROUPS,
        "a regular expression is limited to " + MAX_GROUPS + " groups");
    long size = sizeOf(source);
    try {
      return new Compiled(source, Pattern.compile(source), size);
    } catch (PatternSyntaxException e) {
      return new Compiled(source, null, size);
    }
  }

  /**
   * An upper bound on the terms, which assumes that a repeated group holds all that precedes it.
   */
  private static long sizeOf(String source) {
    long size = 1;
    int end = 0;
    for (Matcher bound = BOUND.matcher(source); bound.find(); end = bound.end()) {
      String most =
          bound.group(3) == null || bound.group(3).isEmpty() ? bound.group(2) : bound.group(3);
      int times = Math.max(1, Integer.parseInt(most));
      size += 1 + bound.start() - end;
      size = bound.group(1) == null ? size + times : size * times;
      checkSize(size);
    }
    size += source.length() - end;
    checkSize(size);
    return size;
  }

  private static void checkSize(long size) {
    refuseIf(
        size > MAX_SIZE,
        "a regular expression is limited to " + MAX_SIZE + " terms with its repetitions");
  }
}
