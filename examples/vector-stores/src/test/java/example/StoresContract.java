package example;

import static dev.langchain4j.store.embedding.filter.MetadataFilterBuilder.metadataKey;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.langchain4j.community.store.embedding.redis.RedisEmbeddingStore;
import dev.langchain4j.data.document.Metadata;
import dev.langchain4j.data.embedding.Embedding;
import dev.langchain4j.data.segment.TextSegment;
import dev.langchain4j.store.embedding.EmbeddingMatch;
import dev.langchain4j.store.embedding.EmbeddingSearchRequest;
import dev.langchain4j.store.embedding.filter.Filter;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.ai.document.Document;
import org.springframework.ai.vectorstore.SearchRequest;
import org.springframework.ai.vectorstore.VectorStore;
import org.springframework.ai.vectorstore.redis.RedisVectorStore;
import org.springframework.ai.vectorstore.redis.RedisVectorStore.MetadataField;
import redis.clients.jedis.JedisPooled;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.search.schemafields.NumericField;
import redis.clients.jedis.search.schemafields.TagField;

abstract class StoresContract {
  private static final String OWL = "the owl hunts at night";
  private static final String NEST = "an owl lays an egg";
  private static final String HEN = "a hen sits on an egg";
  private static final String QUESTION = "owl night";
  private static final List<Document> DOCUMENTS =
      List.of(
          new Document("1", OWL, Map.of("place", "wood", "year", 2020)),
          new Document("2", NEST, Map.of("place", "barn", "year", 2022)),
          new Document("3", HEN, Map.of("place", "barn", "year", 2024)));

  abstract URI uri();

  @Test
  void springAi() {
    try (var redis = new JedisPooled(uri())) {
      RedisVectorStore store =
          RedisVectorStore.builder(redis, new Topics())
              .metadataFields(MetadataField.tag("place"), MetadataField.numeric("year"))
              .initializeSchema(true)
              .build();
      store.afterPropertiesSet();
      store.add(DOCUMENTS);

      List<Document> found = store.similaritySearch(QUESTION);
      assertEquals(List.of(OWL, NEST, HEN), found.stream().map(Document::getText).toList());
      assertEquals(0.75, found.get(1).getScore(), 1e-5); // The cosine is a half.
      assertEquals("barn", found.get(1).getMetadata().get("place"));
      assertEquals(List.of(NEST, HEN), ask(store, "place == 'barn'"));
      assertEquals(List.of(OWL, HEN), ask(store, "place nin ['barn'] || year > 2022"));

      store.delete(List.of("1"));
      store.delete("year >= 2024");
      assertEquals(List.of(NEST), ask(store, "year > 0"));
    }
  }

  @Test
  void langChain4j() {
    try (var redis = RedisClient.create(uri())) {
      RedisEmbeddingStore store =
          RedisEmbeddingStore.builder()
              .unifiedJedis(redis)
              .prefix("segment:")
              .dimension(Topics.WORDS.size())
              .metadataConfig(
                  Map.of(
                      "place", TagField.of("$.place").as("place"),
                      "year", NumericField.of("$.year").as("year")))
              .build();
      for (Document each : DOCUMENTS) {
        store.add(
            Embedding.from(Topics.of(each.getText())),
            TextSegment.from(each.getText(), Metadata.from(each.getMetadata())));
      }

      assertEquals(List.of(OWL, NEST, HEN), ask(store, null));
      assertEquals(0.75, matches(store, null).get(1).score(), 1e-5);
      assertEquals(List.of(NEST, HEN), ask(store, metadataKey("place").isEqualTo("barn")));
      assertEquals(
          List.of(OWL, HEN),
          ask(
              store,
              metadataKey("place").isNotIn("barn").or(metadataKey("year").isGreaterThan(2022))));

      store.removeAll(metadataKey("year").isGreaterThanOrEqualTo(2022));
      assertEquals(List.of(OWL), ask(store, null));
      store.removeAll();
      assertEquals(List.of(), ask(store, null));
    }
  }

  private static List<String> ask(VectorStore store, String filter) {
    return store
        .similaritySearch(SearchRequest.builder().query(QUESTION).filterExpression(filter).build())
        .stream()
        .map(Document::getText)
        .toList();
  }

  private static List<String> ask(RedisEmbeddingStore store, Filter filter) {
    return matches(store, filter).stream().map(match -> match.embedded().text()).toList();
  }

  private static List<EmbeddingMatch<TextSegment>> matches(
      RedisEmbeddingStore store, Filter filter) {
    return store
        .search(
            EmbeddingSearchRequest.builder()
                .queryEmbedding(Embedding.from(Topics.of(QUESTION)))
                .filter(filter)
                .build())
        .matches();
  }
}
