package io.roostkv.server.type.packed;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PackedArrayTest {
  @ParameterizedTest(name = "strings of under {0} bytes")
  @ValueSource(ints = {3, 20, 130, 600})
  void agreesWithAList(int maxBytes) {
    var random = new SplittableRandom(maxBytes);
    var model = new ArrayList<String>();
    var array = new PackedArray(new byte[0], 0);
    for (int step = 0; step < 5000; step++) {
      String text =
          random.nextBoolean()
              ? "" + (random.nextLong() >> random.nextInt(Long.SIZE))
              : random.nextInt(3) + "x".repeat(random.nextInt(maxBytes));
      Element element = Element.of(text.getBytes(US_ASCII));
      int index = random.nextInt(model.size() + 1);

      assertEquals(
          IntStream.range(0, model.size())
              .filter(i -> i % 2 == 1 && model.get(i).equals(text))
              .findFirst()
              .orElse(PackedArray.ABSENT),
          array.indexOf(element, 1, 2));
      if (index == model.size() || random.nextInt(200) > model.size()) {
        array.insert(index, element);
        model.add(index, text);
      } else if (random.nextBoolean()) {
        array.set(index, element);
        model.set(index, text);
      } else {
        int to = Math.min(model.size(), index + random.nextInt(12));
        array.remove(index, to);
        model.subList(index, to).clear();
      }
      if (step % 10 == 0) {
        array = new PackedArray(Arrays.copyOf(array.buffer(), array.length()), array.length());
        assertEquals(model, contentsOf(array));
      }
    }
  }

  private static List<String> contentsOf(PackedArray array) {
    return IntStream.range(0, array.count())
        .mapToObj(index -> new String(array.get(index).toArray(), US_ASCII))
        .toList();
  }
}
