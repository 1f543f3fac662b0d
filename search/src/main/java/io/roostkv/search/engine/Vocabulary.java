package io.roostkv.search.engine;

import io.roostkv.search.index.View;
import io.roostkv.search.query.Node;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.store.Layout;
import io.roostkv.search.text.Language;
import java.io.IOException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.apache.lucene.index.Term;
import org.apache.lucene.index.TermsEnum;

/** Finds the indexed terms that the words and patterns of a query stand for. */
final class Vocabulary {
  /** The most terms of a pattern, in each field, that count for slop. */
  private static final int MAX_EXPANSIONS = 200;

  private static final int OCCURRENCE_BYTES = 200;

  /** One of Lucene's terms, and the field of the schema that it belongs to. */
  record Occurrence(Attribute field, Term term, int documents) {}

  /** A spelling or a stem, in all the fields that have it. */
  record Form(List<Occurrence> occurrences) {}

  private final View view;
  private final UnaryOperator<String> stemmer;
  private final Budget budget;
  private final IdentityHashMap<Node, List<Form>> known = new IdentityHashMap<>();

  Vocabulary(View view, Language language, Budget budget) {
    this.view = view;
    this.stemmer = language.newStemmer();
    this.budget = budget;
  }

  /** The forms of a word or of a pattern on TEXT fields. Other nodes have none. */
  List<Form> formsOf(Node node) throws IOException {
    List<Form> forms = known.get(node);
    if (forms == null) {
      forms = new ArrayList<>();
      if (node instanceof Node.Word word) {
        addForms(word, forms);
      } else if (node instanceof Node.Expansion expansion) {
        addForms(expansion, forms);
      }
      forms.removeIf(form -> form.occurrences.isEmpty());
      known.put(node, forms);
    }
    return forms;
  }

  /** Whether a term of a document is one that a word or a pattern on TEXT fields stands for. */
  Predicate<String> matcherOf(Node leaf) {
    if (leaf instanceof Node.Word word && !word.isVerbatim()) {
      Set<String> spellings = view.synonyms().of(word.term());
      String stem = stemmer.apply(word.term());
      return term ->
          spellings.contains(term) || term.equals(stem) || stemmer.apply(term).equals(stem);
    }
    return leaf instanceof Node.Word word
        ? word.term()::equals
        : ((Node.Expansion) leaf).pattern().test();
  }

  private void addForms(Node.Word word, List<Form> forms) throws IOException {
    if (word.isVerbatim()) {
      forms.add(form(word.fields(), Layout::indexed, word.term()));
      return;
    }
    Set<String> spellings = view.synonyms().of(word.term());
    for (String spelling : spellings) {
      forms.add(form(word.fields(), Layout::indexed, spelling));
    }
    String stem = stemmer.apply(word.term());
    List<Attribute> stemmed =
        word.fields().stream().filter(field -> !field.has(Attribute.Option.NOSTEM)).toList();
    forms.add(form(stemmed, Layout::stems, stem));
    if (!spellings.contains(stem)) {
      forms.add(form(stemmed, Layout::indexed, stem));
    }
  }

  private void addForms(Node.Expansion expansion, List<Form> forms) throws IOException {
    var spellings = new TreeSet<String>();
    for (Attribute field : expansion.fields()) {
      if (field.type() == FieldType.TEXT) {
        TermsEnum terms =
            PatternQuery.termsOf(view.reader(), Layout.indexed(field), expansion.pattern(), budget);
        for (int left = MAX_EXPANSIONS; left > 0 && terms.next() != null; left--) {
          spellings.add(Layout.string(terms.term()));
        }
      }
    }
    for (String spelling : spellings) {
      forms.add(form(expansion.fields(), Layout::indexed, spelling));
    }
  }

  private Form form(List<Attribute> fields, Function<Attribute, String> luceneField, String bytes)
      throws IOException {
    var occurrences = new ArrayList<Occurrence>();
    for (Attribute field : fields) {
      budget.step();
      var term = new Term(luceneField.apply(field), Layout.term(bytes));
      int documents = view.reader().docFreq(term);
      if (documents > 0) {
        budget.take(OCCURRENCE_BYTES + bytes.length());
        occurrences.add(new Occurrence(field, term, documents));
      }
    }
    return new Form(occurrences);
  }
}
