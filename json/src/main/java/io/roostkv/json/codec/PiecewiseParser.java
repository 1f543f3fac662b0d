package io.roostkv.json.codec;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.io.IOContext;
import com.fasterxml.jackson.core.json.ReaderBasedJsonParser;
import com.fasterxml.jackson.core.sym.CharsToNameCanonicalizer;
import java.io.IOException;
import java.io.Reader;

/** Jackson's parser of a stream, which can also read a string without holding all of it. */
final class PiecewiseParser extends ReaderBasedJsonParser {
  private static final int PIECE_CHARS = 4096;

  /** Makes a {@link PiecewiseParser} for each {@link Reader}. */
  static final class Factory extends JsonFactory {
    private static final long serialVersionUID = 1;

    Factory(JsonFactoryBuilder settings) {
      super(settings);
    }

    @Override
    protected JsonParser _createParser(Reader text, IOContext context) {
      return new PiecewiseParser(context, _parserFeatures, text, _rootCharSymbols.makeChild());
    }
  }

  private final StringBuilder piece = new StringBuilder();

  private PiecewiseParser(
      IOContext context, int features, Reader text, CharsToNameCanonicalizer names) {
    super(context, features, text, null, names);
  }

  /** Whether some of the string that is the current token has yet to be read. */
  boolean hasNextPiece() {
    return _tokenIncomplete;
  }

  /** The next characters of that string. A piece never ends within a surrogate pair. */
  String nextPiece() throws IOException {
    piece.setLength(0);
    while (piece.length() < PIECE_CHARS
        || (piece.length() == PIECE_CHARS
            && Character.isHighSurrogate(piece.charAt(PIECE_CHARS - 1)))) {
      if (_inputPtr >= _inputEnd && !_loadMore()) {
        _reportInvalidEOF(" in a string", JsonToken.VALUE_STRING);
      }
      char next = _inputBuffer[_inputPtr++];
      if (next == '"') {
        _tokenIncomplete = false;
        break;
      } else if (next < ' ') {
        _throwUnquotedSpace(next, "string value");
      }
      piece.append(next == '\\' ? _decodeEscaped() : next);
    }
    return piece.toString();
  }
}
