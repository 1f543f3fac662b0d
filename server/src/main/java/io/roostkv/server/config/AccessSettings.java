package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.oneOf;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The settings of passwords, users and TLS. */
public final class AccessSettings {
  static final Declarations DECLARED = new Declarations();

  static final Setting<Optional<Path>> REQUIREPASS_FILE =
      DECLARED.fixed(
          "requirepass-file",
          Syntax.file(),
          "",
          "A file whose first line is the password, unless requirepass is given.");

  public static final Setting<String> REQUIREPASS =
      DECLARED.live(
          "requirepass",
          Syntax.text("PASSWORD"),
          config -> config.get(REQUIREPASS_FILE).map(ConfigFile::readSecret).orElse(""),
          "The password that clients must give.");

  public static final Setting<List<List<String>>> USER =
      DECLARED.fixed(
          "user", Syntax.lines("NAME RULE ..."), "", "A user and its ACL rules. May be repeated.");

  public static final Setting<Optional<Path>> ACLFILE =
      DECLARED.fixed(
          "aclfile",
          Syntax.file()
              .checked(
                  (file, config) -> file.isEmpty() || config.get(USER).isEmpty(),
                  "users must be either in this file or in the settings"),
          "",
          "A file of users, for ACL LOAD and ACL SAVE.");

  public static final Setting<String> ACL_PUBSUB_DEFAULT =
      DECLARED.live(
          "acl-pubsub-default",
          oneOf("resetchannels", "allchannels"),
          "resetchannels",
          "The channels of a new user: resetchannels or allchannels.");

  public static final Setting<Integer> ACLLOG_MAX_LEN =
      DECLARED.live(
          "acllog-max-len", Syntax.atLeast("COUNT", 0), "128", "The denials that ACL LOG keeps.");

  public static final Setting<List<List<String>>> RENAME_COMMAND =
      DECLARED.fixed(
          "rename-command",
          Syntax.lines("COMMAND NAME"),
          "",
          "Gives a command another name, or with an empty one removes it. May be repeated.");

  public static final Setting<Boolean> PROTECTED_MODE =
      DECLARED.live(
          "protected-mode",
          Syntax.yesOrNo(),
          "yes",
          "With no password, lets in only loopback clients.");

  public static final Setting<Integer> TLS_PORT =
      DECLARED.fixed(
          "tls-port",
          Syntax.port(),
          "0",
          "The port for TLS; 0 for none. Beside it, port 0 opens no plain port.");

  public static final Setting<Optional<Path>> TLS_CERT_FILE =
      DECLARED.live("tls-cert-file", Syntax.file(), "", "This server's certificate, as PEM.");

  public static final Setting<Optional<Path>> TLS_KEY_FILE =
      DECLARED.live("tls-key-file", Syntax.file(), "", "Its key, as PEM.");

  public static final Setting<String> TLS_KEY_FILE_PASS =
      DECLARED.live(
          "tls-key-file-pass",
          Syntax.text("PASSPHRASE"),
          "",
          "That key's passphrase, if it is encrypted.");
  public static final Setting<Optional<Path>> TLS_CLIENT_CERT_FILE =
      DECLARED.live(
          "tls-client-cert-file",
          Syntax.file(),
          "",
          "The certificate for links that this server opens. Default: tls-cert-file.");
  public static final Setting<Optional<Path>> TLS_CLIENT_KEY_FILE =
      DECLARED.live("tls-client-key-file", Syntax.file(), "", "Its key, as PEM.");
  public static final Setting<String> TLS_CLIENT_KEY_FILE_PASS =
      DECLARED.live(
          "tls-client-key-file-pass",
          Syntax.text("PASSPHRASE"),
          "",
          "That key's passphrase, if it is encrypted.");
  public static final Setting<Optional<Path>> TLS_CA_CERT_FILE =
      DECLARED.live(
          "tls-ca-cert-file",
          Syntax.file(),
          "",
          "The authority for clients' and a primary's certificates.");

  public static final Setting<String> TLS_AUTH_CLIENTS =
      DECLARED.live(
          "tls-auth-clients",
          oneOf("yes", "no", "optional"),
          "yes",
          "Whether clients must show a certificate: yes, no or optional.");

  public static final Setting<String> TLS_PROTOCOLS =
      DECLARED.live(
          "tls-protocols",
          Syntax.text("VERSION ...")
              .checked(
                  (text, config) ->
                      text.matches("(?i)|.*TLSv1\\.[23].*")
                          && text.matches("(?i)(\\s*TLSv1(\\.[123])?)*"),
                  "must be versions of TLS, with TLSv1.2 or TLSv1.3 among them"),
          "",
          "TLSv1.2, TLSv1.3 or both. Older ones are never offered. Default: both.");
  public static final Setting<String> TLS_CIPHERS =
      DECLARED.live(
          "tls-ciphers",
          Syntax.text("LIST"),
          "",
          "The suites of TLS 1.2, as OpenSSL's cipher list.");
  public static final Setting<String> TLS_CIPHERSUITES =
      DECLARED.live(
          "tls-ciphersuites",
          Syntax.text("LIST"),
          "",
          "The suites of TLS 1.3, with colons between.");
  public static final Setting<Boolean> TLS_PREFER_SERVER_CIPHERS =
      DECLARED.live(
          "tls-prefer-server-ciphers",
          Syntax.yesOrNo(),
          "no",
          "Chooses a suite by this server's order, not the client's.");

  private AccessSettings() {}
}
