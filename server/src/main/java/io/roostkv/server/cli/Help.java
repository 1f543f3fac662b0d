package io.roostkv.server.cli;

import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Prints the server's help. Picocli is used only here, because it is slow to load. */
final class Help {
  private Help() {}

  static void print() {
    CommandSpec spec = CommandSpec.create().name("roost server");
    spec.usageMessage()
        .customSynopsis("roost server [FILE] [OPTIONS]")
        .description("Runs a Redis-protocol key-value server.", "")
        .sortOptions(false)
        .longOptionsMaxWidth(30)
        .width(100)
        .footer(
            "", "Each option is also an environment variable: --route-hash is ROOST_ROUTE_HASH.");
    spec.addPositional(
        PositionalParamSpec.builder()
            .arity("0..1")
            .paramLabel("FILE")
            .description(
                "Settings in the style of redis.conf. Flags beat the environment, which beats this.")
            .build());
    for (Setting<?> setting : Settings.all()) {
      spec.addOption(
          OptionSpec.builder("--" + setting.name())
              .type(String.class)
              .paramLabel(setting.syntax().label())
              .description(setting.description())
              .build());
    }
    spec.addOption(OptionSpec.builder("-h", "--help").description("Shows this help.").build());
    spec.addOption(OptionSpec.builder("-v", "--version").description("Shows the version.").build());
    new CommandLine(spec).usage(System.out);
  }
}
