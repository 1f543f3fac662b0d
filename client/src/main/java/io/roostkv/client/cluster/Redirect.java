package io.roostkv.client.cluster;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.common.HashSlot;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A MOVED or ASK error. The command has not run, and belongs at {@code target}.
 *
 * @param isAsk whether it holds for this command only, which must then follow an ASKING
 */
public record Redirect(boolean isAsk, int slot, Endpoint target) {
  private static final Pattern ERROR =
      Pattern.compile("(MOVED|ASK) (\\d{1,5}) (\\S*):([1-9]\\d{0,4})");
  private static final int MAX_PORT = 65_535;

  /** The redirect that {@code reply} is, if any. The target gets the settings of {@code sender}. */
  public static @Nullable Redirect of(Reply reply, Endpoint sender) {
    return reply.kind() == Reply.Kind.ERROR ? parse(reply.toString(), sender) : null;
  }

  /** Like {@link #of}, for an error's text. */
  public static @Nullable Redirect parse(String error, Endpoint sender) {
    Matcher parts = ERROR.matcher(error);
    if (!parts.matches()) {
      return null;
    }
    int slot = Integer.parseInt(parts.group(2));
    int port = Integer.parseInt(parts.group(4));
    return slot < HashSlot.COUNT && port <= MAX_PORT
        ? new Redirect(parts.group(1).equals("ASK"), slot, sender.withAddress(parts.group(3), port))
        : null;
  }
}
