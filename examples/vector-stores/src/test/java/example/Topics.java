package example;

import java.util.List;
import java.util.stream.IntStream;
import org.springframework.ai.document.Document;
import org.springframework.ai.embedding.Embedding;
import org.springframework.ai.embedding.EmbeddingModel;
import org.springframework.ai.embedding.EmbeddingRequest;
import org.springframework.ai.embedding.EmbeddingResponse;

/** Stands in for an embedding model: each dimension counts one word. */
final class Topics implements EmbeddingModel {
  static final List<String> WORDS = List.of("owl", "hen", "night", "egg");

  static float[] of(String text) {
    var vector = new float[WORDS.size()];
    for (String word : text.split(" ", -1)) {
      if (WORDS.contains(word)) {
        vector[WORDS.indexOf(word)]++;
      }
    }
    return vector;
  }

  @Override
  public EmbeddingResponse call(EmbeddingRequest request) {
    List<String> texts = request.getInstructions();
    return new EmbeddingResponse(
        IntStream.range(0, texts.size())
            .mapToObj(i -> new Embedding(of(texts.get(i)), i))
            .toList());
  }

  @Override
  public float[] embed(Document document) {
    return of(document.getText());
  }
}
