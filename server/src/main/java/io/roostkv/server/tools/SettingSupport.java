package io.roostkv.server.tools;

import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.RedisSettings;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import io.roostkv.server.tls.CipherList;
import java.util.List;
import java.util.Map;

/** What a server would make of a line in its redis.conf. */
public enum SettingSupport {
  ACCEPTED,
  /** The server would start, and warn that the setting has no effect. */
  IGNORED,
  /** The server would not start with this value. */
  REFUSED,
  /** The server would not start with any value. */
  UNKNOWN;

  private static final Config DEFAULTS = new Config(Map.of());

  /** The one name under which a setting with several is judged. */
  public static String canonicalName(String name) {
    return RedisSettings.canonical(name);
  }

  /** Judges a value from another server's CONFIG GET. It opens no file that the value names. */
  public static SettingSupport of(String name, byte[] value) {
    Setting<?> setting = Settings.named(canonicalName(name)).orElse(null);
    if (setting == null) {
      return RedisSettings.isOfAnotherVersion(name) ? IGNORED : UNKNOWN;
    }
    if (setting.equals(Settings.PLUGIN)) {
      return ACCEPTED; // Parsing this one would load code.
    }
    if (setting.equals(ReplicationSettings.REPLICAOF) && value.length == 0) {
      return ACCEPTED; // CONFIG GET says "no one" in this way, which a file cannot.
    }
    try {
      var file = new ConfigFile();
      file.add(name, List.of(SettingText.decode(value)), name);
      String text = file.settings().get(setting.name());
      if (text == null) {
        return IGNORED;
      }
      if (setting.equals(AccessSettings.TLS_CIPHERS) && !text.isEmpty()) {
        CipherList.parse(text);
      } else if (setting.equals(AccessSettings.TLS_CIPHERSUITES) && !text.isEmpty()) {
        CipherList.parseTls13(text);
      }
      var unused = setting.syntax().parser().apply(text, DEFAULTS);
      return ACCEPTED;
    } catch (IllegalArgumentException e) {
      return REFUSED;
    }
  }
}
