package io.roostkv.server.exec;

import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.Session;

/** A connection whose parser has been fed, as a {@link Dispatcher} sees it. */
public interface RequestSource extends ReplyWriter.Sink {
  RequestParser parser();

  Session session();

  /** Hears of an unexpected exception in one of its requests, which must close its session. */
  void fail(Throwable cause);
}
