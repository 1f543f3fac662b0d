package io.roostkv.server.command;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.notification.Notification;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * A command or subcommand as the {@link CommandTable} holds it.
 *
 * @param id dense from zero, for arrays of per-command data
 */
public record RegisteredCommand(
    int id, CommandGroup group, Command command, List<RegisteredCommand> subcommands) {
  /**
   * The declared categories or else the group's, and those that follow from the flags as in Redis.
   */
  public Set<AclCategory> categories() {
    var categories = new TreeSet<>(AclCategory.ORDER);
    categories.add(command.is(Flag.FAST) ? AclCategory.FAST : AclCategory.SLOW);
    categories.addAll(command.categories());
    if (command.categories().isEmpty() && command.handler() != null && group.category() != null) {
      categories.add(group.category());
    }
    command.flags().forEach(flag -> categories.addAll(impliedBy(flag)));
    return categories;
  }

  private List<AclCategory> impliedBy(Flag flag) {
    return switch (flag) {
      case WRITE -> List.of(AclCategory.WRITE);
      case READONLY -> group.equals(CommandGroup.SCRIPTING) ? List.of() : List.of(AclCategory.READ);
      case ADMIN -> List.of(AclCategory.ADMIN, AclCategory.DANGEROUS);
      case PUBSUB -> List.of(AclCategory.PUBSUB);
      case BLOCKING -> List.of(AclCategory.BLOCKING);
      default -> List.of();
    };
  }

  /** The keyspace notification for each key that it changes. */
  public Optional<Notification> event() {
    return command.is(Trait.UNANNOUNCED)
        ? Optional.empty()
        : command
            .event()
            .or(() -> Optional.ofNullable(group.event().apply(command.name().replace('|', '-'))));
  }
}
