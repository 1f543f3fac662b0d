package io.roostkv.search;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Conversations about the query language, the replies and the limits. */
final class QueryTest {
  private static final RoostServer SERVER = Servers.with("shards=4").daemon().start();

  private final Client client = new Client(SERVER.port());

  @AfterAll
  static void stop() {
    SERVER.close();
  }

  @BeforeEach
  void fill() {
    client.run(
        "FLUSHALL",
        "FT.CREATE i PREFIX 1 d: SCHEMA t TEXT u TEXT g TAG n NUMERIC p GEO",
        "HSET d:1 t `Running dogs of Paris` u cat g `a, B c` n 1 p 2.35,48.85",
        "HSET d:2 t `the cat runs` g a-b n 2.5 p -0.12,51.5",
        "HSET d:3 t `cat cat cat` u dog g a n -3");
  }

  @AfterEach
  void disconnect() {
    client.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '^',
      textBlock =
          """
          run                      ; d:1 d:2
          "run"                    ;
          @t:dog                   ; d:1
          @t|u:dog                 ; d:1 d:3
          "dogs of paris"          ; d:1
          "paris cat"              ;
          cat dog | runs           ; d:1 d:2 d:3
          cat -dog                 ; d:2
          runs ~paris              ; d:1 d:2
          *aris | *unn*            ; d:1
          w'r?n*s'                 ; d:2
          %pariz%                  ; d:1
          the                      ;
          @g:{b c}                 ; d:1
          @g:{a\\-b | nothing}     ; d:2
          @g:{a*}                  ; d:1 d:2 d:3
          "runn"*                  ; d:1
          @t:*"ari"*               ; d:1
          @g:{b   c}               ; d:1
          @g:{"\\a"}               ;
          @n:[-inf (1]             ; d:3
          @n>=2.5                  ; d:2
          @n!=1                    ; d:2 d:3
          @p:[2.35 48.85 300 km]   ; d:1
          @p:[2.35 48.85 350 km]   ; d:1 d:2
          """)
  void matches(String query, @Nullable String keys) {
    assertThat(String.join(" ", client.keys("i", query))).isEqualTo(requireNonNullElse(keys, ""));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"*", "a*", "a | a-b", "a} | @n:[-inf inf] | @g:{a", "-nothing", "the", "$p"})
  void parameterIsNeverSyntax(String value) {
    assertThat(client.keys("i", "@g:{$p}", "PARAMS", "2", "p", value)).isEmpty();
    assertThat(client.keys("i", "cat $p", "PARAMS", "2", "p", value)).isEmpty();
    assertThat(client.ask("FT.SEARCH i `@n:[$p 9]` PARAMS 2 p ? DIALECT 2", value))
        .startsWith("(error)");
    assertThat(client.ask("FT.AGGREGATE i * FILTER @g==$p PARAMS 2 p ?", value)).isEqualTo("[0]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '^',
      textBlock =
          """
          FT.SEARCH i cat LIMIT 0 1 RETURN 3 n AS m  ; [3 d:3 [m -3]]
          FT.SEARCH i * SORTBY u DESC NOCONTENT      ; [3 d:3 d:1 d:2]
          FT.SEARCH i * SORTBY n LIMIT 1 1 WITHSORTKEYS NOCONTENT FILTER n (-3 inf ; ^[2 d:2 #2.5]^
          FT.SEARCH i `@t:cat runs` NOCONTENT        ; [1 d:2]
          FT.SEARCH i paris RETURN 1 t HIGHLIGHT     ; [1 d:1 [t Running dogs of <b>Paris</b>]]
          FT.SEARCH i paris RETURN 1 t SUMMARIZE LEN 3 ; [1 d:1 [t dogs of Paris... ]]
          FT.AGGREGATE i * APPLY `@n*2+1` AS x FILTER @x>0 SORTBY 2 @x DESC ; [2 [n 2.5 x 6] [n 1 x 3]]
          FT.AGGREGATE i * APPLY split(@g) AS s GROUPBY 1 @s REDUCE MAX 1 @n AS m SORTBY 1 @s ; [3 [s B c m 1] [s a m 1] [s a-b m 2.5]]
          FT.AGGREGATE i paris APPLY timefmt(86400) AS d APPLY parsetime(@d,'%FT%TZ') AS s ; [1 [d 1970-01-02T00:00:00Z s 86400]]
          FT.AGGREGATE i * GROUPBY 0 REDUCE QUANTILE 2 @n 0.5 AS q REDUCE FIRST_VALUE 4 @g BY @n DESC AS f REDUCE COUNT_DISTINCT 1 @u AS c ; [1 [q 1 f a-b c 2]]
          FT.AGGREGATE i paris APPLY format('%s!',upper(substr(@u,1,-1))) AS f ; [1 [u cat f A!]]
          FT.SEARCH i `(running paris) | nothing` SLOP 0 NOCONTENT DIALECT 2 ; [0]
          FT.SEARCH i `(running paris)=>{$weight:2}` SLOP 0 NOCONTENT ; [0]
          FT.SEARCH i `((running paris)=>{$weight:2})=>{$slop:0}` NOCONTENT ; [0]
          FT.SEARCH i `(running paris)=>{$slop:1}` SLOP 0 NOCONTENT ; [1 d:1]
          FT.SEARCH i the=>{$bogus:0}                ; (error) Invalid attribute bogus
          FT.SEARCH i @u:cat INFIELDS 1 t            ; [0]
          FT.SEARCH i paris INFIELDS 0 NOCONTENT     ; [1 d:1]
          FT.SEARCH i `@g:{$b $c}` PARAMS 4 b b c c NOCONTENT DIALECT 2 ; [1 d:1]
          FT.SEARCH i `$p* | @g:{*$p}` PARAMS 2 p `` DIALECT 2 ; [0]
          FT.SEARCH i * SORTBY n SORTBY u            ; (error) Multiple SORTBY steps are not allowed
          FT.AGGREGATE i * LIMIT 0 0                 ; [3]
          FT.AGGREGATE i * LIMIT 0 1 APPLY -@n AS m SORTBY 2 @m DESC ; [3 [n -3 m 3]]
          FT.AGGREGATE i * SORTBY 1 @n SORTBY 1 @u   ; (error) Multiple SORTBY steps are not allowed. Sort multiple fields in a single step
          FT.AGGREGATE i * FILTER @u!='cat'          ; [1 [u dog]]
          FT.AGGREGATE i * FILTER !@n==1 LIMIT 0 0   ; [2]
          FT.AGGREGATE i * FILTER @u==null LIMIT 0 0 ; [1]
          FT.AGGREGATE i * FILTER @u>5||0/0>1        ; [0]
          FT.AGGREGATE i * APPLY to_number(@g)       ; (error) Could not convert value `a, B c` to a number
          FT.AGGREGATE i paris APPLY 'a\\b\\'' AS s  ; [1 [s a\\b']]
          FT.AGGREGATE i paris APPLY parsetime('1970-1-2','%Y-%m-%d') AS d APPLY parsetime('197002','%Y%m') AS m ; [1 [d 86400 m 2678400]]
          FT.AGGREGATE i * APPLY split('') AS s GROUPBY 1 @s REDUCE COUNT 0 AS c ; [1 [s nil c 3]]
          FT.AGGREGATE i * GROUPBY 1 @u REDUCE COUNT 0 AS u ; (error) Property `u` specified more than once
          FT.SPELLCHECK i pariz SLOP 1               ; (error) Unknown argument `SLOP`
          FT.ALTER i SCHEMA ADD NOINDEX x TAG        ; (error) Bad arguments: expected a field after ADD, not an option
          FT.CREATE j PREFIX 1 a PREFIX 1 b SCHEMA t TAG ; (error) Duplicate option `PREFIX`
          FT.CREATE j SCHEMA v VECTOR FLAT 8 TYPE INT8 DIM 1 DISTANCE_METRIC L2 MOVED 1 ; (error) The option `MOVED` is not supported for FLAT
          FT.MGET i d:3 other                        ; [[t cat cat cat u dog g a n -3] nil]
          FT.TAGVALS i g                             ; [a a-b b c]
          FT.SPELLCHECK i pariz                      ; [[TERM pariz [[0.3333333333333333 paris]]]]
          FT.SEARCH i * BOGUS                        ; (error) Unknown argument `BOGUS`
          FT.SEARCH i @x:a DIALECT 2                 ; (error) Unknown field at offset 1 near x
          FT.SEARCH i * LIMIT 0 1000001              ; (error) LIMIT exceeds maximum of 1000000
          FT.DROPINDEX j                             ; (error) Unknown index name
          FT.CREATE i SCHEMA t TEXT                  ; (error) Index already exists
          FT.CREATE j SCHEMA t TEXT PHONETIC dm:en   ; (error) PHONETIC is not supported
          """)
  void answers(String request, String reply) {
    assertThat(client.ask(request)).isEqualTo(reply);
  }

  @Test
  void answersInResp3() {
    client.run("HELLO 3");
    assertThat(client.ask("FT.SEARCH i paris RETURN 1 n"))
        .isEqualTo(
            "{attributes [] format STRING results [{id d:1 extra_attributes {n 1} values []}]"
                + " total_results 1 warning []}");
  }

  @Test
  void keysAndValuesAreBytes() {
    String key = "d:\u00ff\0" + "k".repeat(40_000);
    String tag = "\u00fe".repeat(40_000);
    client.call("HSET ? g ? ? ?", key, tag, "\u0080", "\r\n");
    assertThat(client.ask("FT.SEARCH i @g:{$p} PARAMS 2 p ? RETURN 1 ? DIALECT 2", tag, "\u0080"))
        .isEqualTo("[1 " + key + " [\u0080 \r\n]]");
    assertThat(client.keys("i", "@g:{$p}", "PARAMS", "2", "p", tag + "\u00ff")).isEmpty();
  }

  @Test
  void bytesThatAreNotUtf8StayApart() {
    client.call("HSET d:1 t ? g ?", "Caf\u00e9s", "\u00ffA");
    assertThat(client.keys("i", "caf\u00e9s")).containsExactly("d:1");
    assertThat(client.keys("i", "caf\u00e8s")).isEmpty();
    assertThat(client.keys("i", "@g:{w'?a'}")).containsExactly("d:1");
    assertThat(client.keys("i", "@g:{w'*\u00fea'}")).isEmpty();
  }

  @Test
  void prefixMayEndInASigma() {
    client.call("HSET d:1 t ?", utf8("ΚΟΣΜΟΣ"));
    assertThat(client.keys("i", utf8("ΚΟΣ*"))).containsExactly("d:1");
  }

  @Test
  void errorQuotesBytesOnOneLine() {
    assertThat(client.ask("FT.SEARCH ? *", utf8("é日\r\n+OK")))
        .isEqualTo(utf8("(error) No such index é日  +OK"));
  }

  @Test
  void parameterFindsATermWithOrWithoutEscapes() {
    client.run("HSET d:1 t jo\\@x", "HSET d:2 t jo@x");
    assertThat(client.keys("i", "@t:$p", "PARAMS", "2", "p", "Jo@x")).containsExactly("d:1", "d:2");
  }

  @Test
  void parameterCountsEachTimeThatItIsUsed() {
    assertThat(
            client.ask(
                "FT.SEARCH i ? PARAMS 2 p ? DIALECT 2",
                "@g:{" + "$p|".repeat(10_000) + "a}",
                "X".repeat(100_000)))
        .contains("limited to 4194304 bytes");
  }

  @Test
  void functionsHaveLimits() {
    String text = "x,".repeat(100_000);
    String request = "FT.AGGREGATE i paris APPLY split($p) AS s PARAMS 2 p ?";
    assertThat(client.ask(request, text)).contains("limited to 65536 parts");
    assertThat(client.ask("FT.AGGREGATE i paris APPLY contains($p,$p) PARAMS 2 p ?", text))
        .contains("limited to 1024 bytes");
    String copies =
        IntStream.range(0, 100)
            .mapToObj(i -> " APPLY format($p) AS s" + i)
            .collect(Collectors.joining());
    assertThat(client.ask("FT.AGGREGATE i paris" + copies + " PARAMS 2 p ?", "x".repeat(1 << 20)))
        .startsWith("(error) Search is limited to values");
  }

  @Test
  void nothingIsBeyondInfinity() {
    client.run("HSET d:1 n inf", "HSET d:2 n -inf");
    assertThat(client.keys("i", "@n>inf | @n<-inf")).isEmpty();
    assertThat(client.keys("i", "@n>=inf | @n<=-inf")).containsExactly("d:1", "d:2");
  }

  @Test
  void sortGivesTenRowsUnlessALaterLimitAsksForMore() {
    for (int i = 4; i <= 15; i++) {
      client.run("HSET d:" + i + " n " + i);
    }
    assertThat(client.call("FT.AGGREGATE i * SORTBY 1 @n").elements()).hasSize(1 + 10);
    assertThat(client.call("FT.AGGREGATE i * SORTBY 1 @n APPLY 1 AS x LIMIT 0 12").elements())
        .hasSize(1 + 12);
  }

  @Test
  void filterOfAnIndexRejectsWhatItCannotCompare() {
    client.run(
        "FT.CREATE j FILTER @u!='cat' SCHEMA t TEXT", "FT.CREATE k FILTER @u>5 SCHEMA t TEXT");
    assertThat(client.keys("j", "*")).containsExactly("d:3");
    assertThat(client.keys("k", "*")).isEmpty();
  }

  @Test
  void addsAFieldCalledWeightAfterText() {
    client.run(
        "FT.CREATE j SCHEMA t TEXT", "FT.ALTER j SCHEMA ADD weight NUMERIC", "HSET d:1 weight 5");
    assertThat(client.keys("j", "@weight==5")).containsExactly("d:1");
  }

  @Test
  void dialect3ShowsAllMatchesAndCalculatesWithTheFirst() {
    client.run(
        "FT.CREATE j ON JSON SCHEMA $.n[*] AS n NUMERIC $.t AS t TAG",
        "JSON.SET j:1 $ {\"n\":[10,1],\"t\":\"x\"}",
        "JSON.SET j:2 $ {\"n\":[9],\"t\":\"x\"}");
    assertThat(
            client.ask(
                "FT.AGGREGATE j * LOAD 2 n t FILTER @t=='x' APPLY @n+1 AS m SORTBY 1 @n DIALECT 3"))
        .isEqualTo("[2 [n [9] t [\"x\"] m 10] [n [10,1] t [\"x\"] m 11]]");
    assertThat(client.ask("FT.CREATE k ON JSON SCORE_FIELD $[ SCHEMA $.t TAG"))
        .startsWith("(error)");
  }

  @Test
  void documentThatDoesNotSuitTheSchemaLeavesTheIndex() {
    client.run("HSET d:1 n many");
    assertThat(client.keys("i", "*")).containsExactly("d:2", "d:3");
    assertThat(client.ask("FT.INFO i")).contains("Invalid numeric value: 'many'", "error key d:1");
  }

  @Test
  void cursorReturnsEachRowOnceAndNoDeletedKey() {
    Reply first = client.call("FT.AGGREGATE i * SORTBY 1 @n WITHCURSOR COUNT 1");
    assertThat(Client.show(first.get(0))).isEqualTo("[3 [n -3]]");
    client.run("DEL d:1");
    String read = "FT.CURSOR READ i " + first.get(1).number();
    assertThat(client.ask(read)).isEqualTo("[[3 [n 2.5]] 0]");
    assertThat(client.ask(read)).startsWith("(error) Cursor not found");
  }

  @Test
  void timeoutIsAnError() {
    assertThat(
            client.ask(
                "FT.AGGREGATE i * APPLY split($p) AS s GROUPBY 4 @s @s @s @s PARAMS 2 p ? TIMEOUT 1",
                "x,".repeat(1000)))
        .isEqualTo("(error) Timeout limit was reached");
  }

  @Test
  void deepNestingIsRefused() {
    assertThat(client.ask("FT.SEARCH i ?", "(".repeat(50_000))).contains("limited to a depth");
    assertThat(client.ask("FT.AGGREGATE i * FILTER ?", "!".repeat(50_000)))
        .contains("limited to 512");
  }

  @Test
  void randomTextIsAnsweredOrRefused() {
    var random = new Random(1);
    List<String> parts =
        Client.words("@t @g @n @p : { } [ ] ( ) | - ~ * % \" ' \\ $p => KNN w cat 1 ` ` ; ==");
    for (int i = 0; i < 1500; i++) {
      String text =
          random
              .ints(1 + random.nextInt(8), 0, parts.size())
              .mapToObj(parts::get)
              .collect(Collectors.joining());
      String request =
          i % 3 == 0 ? "FT.AGGREGATE i * APPLY ? AS x" : "FT.SEARCH i ? DIALECT " + i % 3;
      assertThat(client.ask(request + " PARAMS 2 p 1", text))
          .as(text)
          .matches("(?s)(\\[|\\(error\\) (?!ERR)).*");
    }
  }

  @Test
  void shapeWithAHoleDoesNotContainWhatIsInIt() {
    client.run(
        "FT.ALTER i SCHEMA ADD s GEOSHAPE FLAT",
        "HSET d:1 s `POLYGON((0 0, 9 0, 9 9, 0 9, 0 0))`",
        "HSET d:2 s `POLYGON((0 0, 9 0, 9 9, 0 9, 0 0), (4 4, 6 4, 6 6, 4 6, 4 4))`");
    assertThat(client.keys("i", "@s:[CONTAINS $p]", "PARAMS", "2", "p", "POINT(5 5)"))
        .containsExactly("d:1");
  }

  @Test
  void hybridFusesRanks() {
    client.run(
        "FT.ALTER i SCHEMA ADD v VECTOR FLAT 6 TYPE INT8 DIM 1 DISTANCE_METRIC L2",
        "HSET d:1 v a",
        "HSET d:2 v b");
    assertThat(
            client.ask("FT.HYBRID i SEARCH paris VSIM @v $v COMBINE RRF 2 CONSTANT 0 PARAMS 2 v b"))
        .startsWith("[total_results 2 results [[__key d:1 __score 1.5] [__key d:2 __score 1]]");
    assertThat(client.ask("FT.HYBRID i SEARCH cat VSIM @v $v FILTER * FILTER @n>2 PARAMS 2 v b"))
        .startsWith("[total_results 1 results [[__key d:2");
    assertThat(client.ask("FT.HYBRID i SEARCH cat VSIM @v $v LIMIT 0 1 PARAMS 2 v b"))
        .startsWith("[total_results 3 ");
    for (String filter : List.of("@n==1", "1 @n==1", "3 @n==1 POLICY ADHOC")) {
      assertThat(
              client.ask("FT.HYBRID i SEARCH none VSIM @v $v FILTER " + filter + " PARAMS 2 v b"))
          .startsWith("[total_results 1 results [[__key d:1");
    }
  }

  @Test
  void userNeedsEveryKeyThatTheIndexCovers() {
    client.run(
        "ACL SETUSER some on nopass +@all ~d:1 ~d: ~d:? ~d:\\* ~d[:*",
        "ACL SETUSER reader on nopass +@all %R~d*",
        "AUTH some x");
    for (String line :
        List.of(
            "FT.SEARCH i *",
            "FT.INFO i",
            "FT.TAGVALS i g",
            "FT.DROPINDEX i",
            "FT.CREATE j SCHEMA t TAG")) {
      assertThat(client.ask(line)).as(line).startsWith("(error) NOPERM");
    }
    assertThat(client.ask("FT._LIST")).isEqualTo("[]");
    client.run("AUTH reader x");
    assertThat(client.keys("i", "*")).hasSize(3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          +@all %R~d:*                 ; FT.DROPINDEX i DD
          +@all %R~d:*                 ; FT.DROPINDEX i
          +@all %R~d:*                 ; FT.CREATE j PREFIX 1 d: SCHEMA t TAG
          +@all %R~d:*                 ; FT.ALTER i SCHEMA ADD x TAG
          +@all %R~d:*                 ; FT.SYNUPDATE i pets cat dog
          +@all %R~d:*                 ; FT.ALIASADD other i
          +@all %R~d:*                 ; FT.ALIASDEL alias
          +@all %R~d:*                 ; FT.DEL i d:1
          +@all %R~d:* ~own:*          ; FT.ALIASUPDATE alias own
          +@all ~own:*                 ; FT.GET alias d:1
          +@all ~own:*                 ; FT.SPELLCHECK alias pariz
          +@all ~own:*                 ; FT.SYNDUMP alias
          +@all ~own:*                 ; FT.CURSOR READ alias 1
          +@all ~own:* `(+exists ~d:*)` ; FT.SEARCH i *
          +@all ~own:* `(+exists ~d:*)` ; FT.DROPINDEX i DD
          +@all -@dangerous ~*         ; FT.DROPINDEX i DD
          +@all -@dangerous ~*         ; FT.TAGVALS i g
          +@all -@admin ~*             ; FT._LIST
          """)
  void userIsRefused(String rules, String request) {
    client.run(
        "FT.ALIASADD alias i",
        "FT.CREATE own PREFIX 1 own: SCHEMA t TAG",
        "ACL SETUSER user reset on nopass " + rules,
        "AUTH user x");
    assertThat(client.ask(request)).startsWith("(error) NOPERM");
  }

  @Test
  void oneSelectorAllowsTheCommandAndTheKeys() {
    client.run("ACL SETUSER user reset on nopass `(+@search ~d:*)`", "AUTH user x");
    assertThat(client.keys("i", "*")).hasSize(3);
    assertThat(client.ask("FT.CURSOR DEL i 1")).isEqualTo("(error) Cursor does not exist");
    assertThat(client.ask("FT._LIST")).isEqualTo("[i]");
    client.run("FT.DROPINDEX i DD");
  }

  @Test
  void deletesOnlyDocuments() {
    client.run("SET d:string x", "SELECT 1", "HSET d:1 t cat");
    assertThat(client.ask("FT.DEL i d:1")).isEqualTo("0");
    client.run("SELECT 0");
    assertThat(client.ask("FT.DEL i d:string")).isEqualTo("0");
    assertThat(client.ask("FT.DEL i d:1")).isEqualTo("1");
    assertThat(client.ask("EXISTS d:string d:1")).isEqualTo("1");
  }

  private static String utf8(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }
}
