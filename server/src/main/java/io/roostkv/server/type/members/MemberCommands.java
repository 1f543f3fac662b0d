package io.roostkv.server.type.members;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.type.common.ScanOptions;
import io.roostkv.server.type.packed.Element;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the commands on hashes and those on sets have in common. Each method works on the command's
 * first key.
 */
public final class MemberCommands {
  private MemberCommands() {}

  public static Members read(Call call, MembersType type) {
    return Members.alone(call.keyspace(), call.read(0, type), type);
  }

  /** A view of an argument. */
  public static Element argument(Call call, int index) {
    return Element.of(call.request(), index);
  }

  /** Replies with a member or a value, or for null with nil. */
  public static void reply(Call call, @Nullable Element element) {
    if (element == null) {
      call.reply().nil();
    } else {
      call.reply().bulk(element, 0, element.length());
    }
  }

  /** Lets {@code change} work on the members, and saves them. */
  public static <T> T edit(Call call, MembersType type, Function<Members, T> change) {
    return Members.edit(call.keyspace(), () -> call.entry(0, type), type, change);
  }

  /**
   * Applies {@code change} to each argument after the key, and replies with the number of times
   * that it returned true.
   */
  public static void editEach(Call call, MembersType type, BiPredicate<Members, Element> change) {
    long count =
        edit(
            call,
            type,
            members -> {
              long changed = 0;
              for (int i = 2; i < call.size(); i++) {
                changed += change.test(members, argument(call, i)) ? 1 : 0;
              }
              return changed;
            });
    call.reply().integer(count);
  }

  public static void scan(Call call, MembersType type) {
    long cursor = ScanOptions.cursor(call, 2);
    Members members = read(call, type);
    ScanOptions.reply(
        call,
        members.roughSize() == 0,
        (options, out) ->
            members.scan(
                cursor,
                options.count(),
                (member, value) -> {
                  byte[] name = member.toArray();
                  if (options.matches(name)) {
                    out.accept(name);
                    if (type.hasValues() && !options.namesOnly()) {
                      out.accept(value.toArray());
                    }
                  }
                }));
  }

  /**
   * Answers HRANDFIELD or ZRANDMEMBER with a count, which is the second argument.
   *
   * @param option the third argument, which asks for each member's value or score
   * @param opener is called once the arguments have been checked
   * @param detailWriter writes that value or score
   */
  public static <P extends Population> void replyWithRandom(
      Call call, String option, Supplier<P> opener, BiConsumer<P, byte[]> detailWriter) {
    long count = call.signedCount(2);
    boolean detailed = call.size() > 3;
    syntaxErrorIf(detailed && (call.size() > 4 || !call.is(3, option)));
    refuseIf(detailed && Math.abs(count) > Long.MAX_VALUE / 2, "value is out of range");
    P members = opener.get();
    boolean asPairs = detailed && call.reply().isResp3();
    replyWithRandom(
        call,
        members,
        count,
        detailed && !asPairs ? 2 : 1,
        member -> {
          if (asPairs) {
            call.reply().array(2);
          }
          call.reply().bulk(member);
          if (detailed) {
            detailWriter.accept(members, member);
          }
        });
  }

  /**
   * Answers with distinct members, or for a negative count with that many that may repeat.
   *
   * @param width the number of reply elements that {@code writer} writes for each member
   */
  public static void replyWithRandom(
      Call call, Population members, long count, int width, Consumer<byte[]> writer) {
    try (var sample = new Sample(call.keyspace(), members, count < 0 ? 1 : count)) {
      if (count >= 0 || sample.size() == 0) {
        call.reply().array(sample.size() * width);
        sample.forEach(writer);
        return;
      }
    }
    call.reply().array(-count * width);
    // With a huge count, the loop ends when the client is disconnected for exceeding its output
    // buffer limit.
    for (long left = -count; left > 0 && !call.isReplyDropped(); ) {
      byte[] member = members.draw();
      if (member != null) {
        writer.accept(member);
        left--;
      }
    }
  }
}
