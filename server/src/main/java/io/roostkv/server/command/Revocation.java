package io.roostkv.server.command;

import io.roostkv.server.acl.User;
import io.roostkv.server.acl.Users;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Closes the connections of deleted users, and those subscribed to a channel that they have lost.
 */
public record Revocation(Users users, Clients clients, PubSub pubSub) {
  /** The {@code caller}, if a command has changed the users, first gets its replies. */
  public void closeRevoked(@Nullable Session caller) {
    Set<Subscriber> revoked = new HashSet<>();
    Map<Subscriber, User> owners = new HashMap<>();
    clients.all().stream()
        .filter(session -> session.user().isRestricted())
        .forEach(session -> owners.put(session.subscriber(), session.user()));
    pubSub.forEachSubscription(
        (subscriber, kind, name) -> {
          User owner = owners.get(subscriber);
          if (owner != null
              && !owner.permissions().allowsChannel(name, kind == PubSub.Kind.PATTERN)) {
            revoked.add(subscriber);
          }
        });
    clients.killAll(
        caller, session -> !users.exists(session.user()) || revoked.contains(session.subscriber()));
  }
}
