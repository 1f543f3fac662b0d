package io.roostkv.server.exec;

import java.util.concurrent.CompletableFuture;

/** Why a command has not run. It has had no effect. */
sealed interface Refusal {
  /** The command gets this error reply. */
  record Rejected(Check check, String error) implements Refusal {}

  /** The command must be tried again when {@code until} completes. */
  record Postponed(CompletableFuture<?> until) implements Refusal {}
}
