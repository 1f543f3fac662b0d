package io.roostkv.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.client.cluster.Redirect;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Recognises the errors with which a cluster's node refuses a command or a transaction before
 * running any of it. Each method takes the replies to one command, or to MULTI through EXEC.
 */
final class ClusterErrors {
  /** The error that a node gives for a command whose keys are in several slots. */
  static final Reply CROSSSLOT =
      new Reply(
          Reply.Kind.ERROR,
          "CROSSSLOT Keys in request don't hash to the same slot".getBytes(US_ASCII));

  private ClusterErrors() {}

  static @Nullable Redirect redirect(List<Reply> replies, Endpoint sender) {
    return Redirect.parse(refusal(replies), sender);
  }

  /** Whether the same batch may succeed later. */
  static boolean asksToWait(List<Reply> replies) {
    String error = refusal(replies);
    return error.startsWith("CLUSTERDOWN") || error.startsWith("TRYAGAIN");
  }

  static boolean isCrossSlot(List<Reply> replies) {
    return refusal(replies).startsWith("CROSSSLOT");
  }

  static boolean isAny(List<Reply> replies, Endpoint sender) {
    return endsInError(replies)
        && (asksToWait(replies) || isCrossSlot(replies) || redirect(replies, sender) != null);
  }

  static boolean endsInError(List<Reply> replies) {
    return !replies.isEmpty() && isError(replies.get(replies.size() - 1));
  }

  /** The first error of a batch that has not run, or else "". */
  private static String refusal(List<Reply> replies) {
    // If MULTI itself has failed, the commands after it have run one by one.
    if (!endsInError(replies) || (replies.size() > 1 && isError(replies.get(0)))) {
      return "";
    }
    return replies.stream().filter(ClusterErrors::isError).findFirst().orElseThrow().toString();
  }

  private static boolean isError(Reply reply) {
    return reply.kind() == Reply.Kind.ERROR;
  }
}
