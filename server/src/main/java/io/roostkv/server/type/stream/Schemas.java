package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The lists of field names that a stream's entries share. They are numbered from 1.
 *
 * <p>Layout: for each schema the number of its names and then the names, as {@link Varints}. Adding
 * an entry compares its names to these bytes, so only reading one decodes them.
 */
final class Schemas {
  /** What stands for the schema of an entry that has none. */
  static final int NONE = 0;

  private static final int MAX_SCHEMAS = 8;
  private static final int MAX_SCHEMA_BYTES = 256;

  private final byte[] encoded;
  private @Nullable List<List<byte[]>> decoded;

  Schemas(byte[] encoded) {
    this.encoded = encoded;
  }

  static Schemas empty() {
    return new Schemas(new byte[0]);
  }

  static List<byte[]> namesOf(List<byte[]> fields) {
    return IntStream.range(0, fields.size() / 2).mapToObj(i -> fields.get(2 * i)).toList();
  }

  byte[] encoded() {
    return encoded;
  }

  List<byte[]> names(int schema) {
    return decode().get(schema - 1);
  }

  /** The schema that has the names of these fields, or {@link #NONE}. */
  int find(List<byte[]> fields) {
    ByteBuffer in = ByteBuffer.wrap(encoded);
    for (int schema = 1; in.hasRemaining(); schema++) {
      long count = Varints.get(in);
      boolean same = fields.size() == 2 * count;
      for (int i = 0; i < count; i++) {
        int end = (int) Varints.get(in) + in.position();
        same =
            same
                && Arrays.equals(
                    encoded, in.position(), end, fields.get(2 * i), 0, fields.get(2 * i).length);
        in.position(end);
      }
      if (same) {
        return schema;
      }
    }
    return NONE;
  }

  /** These schemas and one for the fields, unless that would make them too many or too long. */
  Optional<Schemas> with(List<byte[]> fields) {
    List<byte[]> names = namesOf(fields);
    if (Varints.sizeOf(names) > MAX_SCHEMA_BYTES || decode().size() == MAX_SCHEMAS) {
      return Optional.empty();
    }
    ByteBuffer out = ByteBuffer.allocate(encoded.length + Varints.MAX_BYTES + MAX_SCHEMA_BYTES);
    Varints.put(out.put(encoded), names.size());
    names.forEach(name -> Varints.putString(out, name));
    return Optional.of(new Schemas(Arrays.copyOf(out.array(), out.position())));
  }

  private List<List<byte[]>> decode() {
    if (decoded == null) {
      decoded = new ArrayList<>();
      for (ByteBuffer in = ByteBuffer.wrap(encoded); in.hasRemaining(); ) {
        var names = new ArrayList<byte[]>();
        for (long left = Varints.get(in); left > 0; left--) {
          names.add(Varints.getString(in));
        }
        decoded.add(names);
      }
    }
    return decoded;
  }
}
