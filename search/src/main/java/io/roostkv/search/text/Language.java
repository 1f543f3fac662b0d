package io.roostkv.search.text;

import java.util.Locale;
import java.util.function.UnaryOperator;
import org.tartarus.snowball.SnowballStemmer;

/** The languages whose words can be reduced to their stems, by the Snowball stemmers. */
public enum Language {
  ARABIC,
  ARMENIAN,
  BASQUE,
  CATALAN,
  /** It has no stems. Each ideograph is a term, and a word is searched for as a phrase. */
  CHINESE,
  DANISH,
  DUTCH,
  ENGLISH,
  FINNISH,
  FRENCH,
  GERMAN,
  GREEK,
  HINDI,
  HUNGARIAN,
  INDONESIAN,
  IRISH,
  ITALIAN,
  LITHUANIAN,
  NEPALI,
  NORWEGIAN,
  PORTUGUESE,
  ROMANIAN,
  RUSSIAN,
  SERBIAN,
  SPANISH,
  SWEDISH,
  TAMIL,
  TURKISH,
  YIDDISH;

  public static Language named(String name) {
    return Words.constant(Language.class, name).orElseThrow(() -> Errors.of("Invalid language"));
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Gives a term's stem. Only one thread at a time may use it. */
  public UnaryOperator<String> newStemmer() {
    if (this == CHINESE) {
      return UnaryOperator.identity();
    }
    SnowballStemmer stemmer = newSnowball();
    return term -> {
      String text = Bytes.decode(term);
      stemmer.setCurrent(text);
      return stemmer.stem() && !stemmer.getCurrent().equals(text)
          ? Bytes.encode(stemmer.getCurrent())
          : term;
    };
  }

  /** A stemmer is found by its name, so that the tables of the other languages are not loaded. */
  private SnowballStemmer newSnowball() {
    String name = name().charAt(0) + label().substring(1) + "Stemmer";
    try {
      return Class.forName(SnowballStemmer.class.getPackageName() + ".ext." + name)
          .asSubclass(SnowballStemmer.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Lucene lacks " + name, e);
    }
  }
}
