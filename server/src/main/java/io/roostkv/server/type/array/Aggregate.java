package io.roostkv.server.type.array;

import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.Floats;
import io.roostkv.server.type.packed.Element;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;
import java.util.function.BinaryOperator;
import java.util.function.DoubleBinaryOperator;
import java.util.function.LongBinaryOperator;
import org.jspecify.annotations.Nullable;

/** One of AROP's operations on numbers, with its result so far. It skips other values. */
abstract class Aggregate {
  // Sums are decimal, with more digits than the 80-bit binary ones of Redis.
  private static final MathContext PRECISION = MathContext.DECIMAL128;
  private static final int REPLY_DIGITS = 17;

  static Aggregate named(String name) {
    return switch (name.toLowerCase(Locale.ROOT)) {
      case "sum" -> new Arithmetic((a, b) -> a.add(b, PRECISION), Double::sum);
      case "min" -> new Arithmetic(BigDecimal::min, Math::min);
      case "max" -> new Arithmetic(BigDecimal::max, Math::max);
      case "and" -> new Bitwise((a, b) -> a & b);
      case "or" -> new Bitwise((a, b) -> a | b);
      case "xor" -> new Bitwise((a, b) -> a ^ b);
      default -> throw new CommandException("ERR unknown operation");
    };
  }

  final void add(byte[] value) {
    Element element = Element.of(value);
    BigDecimal number;
    try {
      number =
          element.isInteger()
              ? BigDecimal.valueOf(element.integer())
              : Floats.parse(value, Floats.NOT_A_FLOAT);
    } catch (CommandException notANumber) {
      return;
    }
    if (number == null) {
      addInfinity(value[0] == '-' ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY);
    } else {
      addFinite(number);
    }
  }

  /** Writes the result, or nil if no value has counted. */
  abstract void reply(ReplyWriter reply);

  abstract void addFinite(BigDecimal number);

  abstract void addInfinity(double infinity);

  /** A BigDecimal has no infinities, so those are combined apart, and meet the rest at the end. */
  private static final class Arithmetic extends Aggregate {
    private final BinaryOperator<BigDecimal> ofFinite;
    private final DoubleBinaryOperator ofInfinite;
    private @Nullable BigDecimal finite;
    private @Nullable Double infinite;

    Arithmetic(BinaryOperator<BigDecimal> ofFinite, DoubleBinaryOperator ofInfinite) {
      this.ofFinite = ofFinite;
      this.ofInfinite = ofInfinite;
    }

    @Override
    void addFinite(BigDecimal number) {
      finite = finite == null ? number : ofFinite.apply(finite, number);
    }

    @Override
    void addInfinity(double infinity) {
      infinite = infinite == null ? infinity : ofInfinite.applyAsDouble(infinite, infinity);
    }

    @Override
    void reply(ReplyWriter reply) {
      // Against an infinity, any finite number fares as 0 does.
      if (infinite != null
          && (finite == null || !Double.isFinite(ofInfinite.applyAsDouble(infinite, 0)))) {
        reply.bulk(Doubles.format(infinite));
      } else if (finite != null) {
        reply.bulk(Doubles.format(finite, REPLY_DIGITS));
      } else {
        reply.nil();
      }
    }
  }

  /** It drops a number's fraction, and skips a number that 64 bits cannot hold. */
  private static final class Bitwise extends Aggregate {
    private static final BigDecimal LOWEST = BigDecimal.valueOf(Long.MIN_VALUE);
    private static final BigDecimal HIGHEST = BigDecimal.valueOf(Long.MAX_VALUE);

    private final LongBinaryOperator operator;
    private boolean hasResult;
    private long result;

    Bitwise(LongBinaryOperator operator) {
      this.operator = operator;
    }

    @Override
    void addFinite(BigDecimal number) {
      if (number.compareTo(LOWEST) >= 0 && number.compareTo(HIGHEST) <= 0) {
        result = hasResult ? operator.applyAsLong(result, number.longValue()) : number.longValue();
        hasResult = true;
      }
    }

    @Override
    void addInfinity(double infinity) {}

    @Override
    void reply(ReplyWriter reply) {
      if (hasResult) {
        reply.integer(result);
      } else {
        reply.nil();
      }
    }
  }
}
