package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.acl.Users;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.Batch;
import io.roostkv.server.resp.ProtocolException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.OutboundStream;
import io.roostkv.server.session.Session;
import io.roostkv.server.stats.ThreadStats;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Serves the connections of one thread.
 *
 * <p>Requests are served in {@link RequestGroup groups}, in three passes: find the commands and
 * hash their keys; read ahead for those keys; then have the {@link CommandExecutor} run each
 * command in order.
 *
 * <p>A script that runs for too long has this thread serve its other connections meanwhile, with a
 * spare dispatcher. That is safe only outside the transport's own code, so a script never starts in
 * {@link #serve}, which the transport calls. It is put off until {@link #resume}, which runs as a
 * task.
 */
public final class Dispatcher {
  private final Execution execution;
  private final ExecutorPool executors;
  private final Clients clients;
  private final Users users;
  private final CommandExecutor executor;
  private final Resolver resolver;
  private final RequestHandler handler;
  private final RequestGroup group;
  private final ReplyWriter reply;
  private final Request request = new Request();

  // The session whose busy script is letting this thread serve other connections, or null.
  private @Nullable Session busy;
  private @Nullable Dispatcher spare;

  Dispatcher(Execution execution, ExecutorPool executors) {
    this.execution = execution;
    this.executors = executors;
    clients = execution.clients();
    users = execution.guards().access().users();
    executor = executors.take();
    resolver = executor.resolver;
    handler = new RequestHandler(executor);
    group = new RequestGroup(resolver, executor.keyspace.keys());
    reply = executor.reply;
  }

  public ThreadStats stats() {
    return executor.stats;
  }

  public Session connect(ClientChannel channel) {
    stats().add(ThreadStats.Count.CONNECTIONS, 1);
    Session session = clients.add(channel);
    session.info().setThread(execution.stats().numberOfLoop(stats()));
    return session;
  }

  public void disconnect(Session session) {
    if (busy != null) {
      spare().disconnect(session);
      return;
    }
    session.subscriber().close();
    clients.unsubscribe(session);
    clients.remove(session);
    session.closeAfterReplies();
    session.suspension().cancelWait();
    session.discardTransaction(executor.keyspace);
    Optional.ofNullable(session.outboundStream()).ifPresent(OutboundStream::close);
  }

  /** Answers every complete request of these connections, in their order. */
  public void serve(List<? extends RequestSource> ready) {
    if (busy != null) {
      spare().serve(ready);
      return;
    }
    for (int next = 0; next < ready.size(); ) {
      try {
        executor.publisher.propagation.deferFlush();
        next = gather(ready, next);
        group.readAhead();
        for (int batch = 0; batch < group.size(); batch++) {
          run(batch);
        }
      } finally {
        group.clear();
        executor.publisher.propagation.flush();
      }
    }
  }

  /**
   * Sends what other threads have for a session, and runs the requests that were waiting for that.
   * Tells whether there were any.
   */
  public boolean resume(Session session, ReplyWriter.Sink sink) {
    if (busy != null) {
      return session != busy && spare().resume(session, sink);
    }
    boolean ranRequests = false;
    begin(session, sink);
    try {
      if (session.suspension().hasReply()) {
        // What was posted before the command ended comes before its reply.
        session.deliverMessages(reply);
        session.suspension().resume(reply);
      }
      for (Request next;
          !session.isClosing() && (next = session.suspension().pollDeferred()) != null; ) {
        handler.handleAlone(session, next);
        ranRequests = true;
      }
      session.deliverMessages(reply);
    } finally {
      reply.end();
    }
    Optional.ofNullable(session.outboundStream()).ifPresent(stream -> stream.drainTo(sink));
    return ranRequests;
  }

  /**
   * Runs {@code events}, which may call this dispatcher, in the middle of a session's script. That
   * session gets nothing meanwhile, and its further requests wait.
   */
  public void serveOthers(Session scripted, Runnable events) {
    if (!scripted.suspension().isActive()) {
      scripted.suspension().yieldToLoop();
    }
    busy = scripted;
    try {
      events.run();
    } finally {
      busy = null;
      scripted.channel().wake();
    }
  }

  private Dispatcher spare() {
    if (spare == null) {
      spare = new Dispatcher(execution, executors);
    }
    return spare;
  }

  /**
   * Suspends a session whose next command would run a script, and tells whether it is suspended for
   * any reason.
   */
  private static boolean mustDefer(@Nullable Command command, Session session) {
    if (command != null
        && !session.suspension().isActive()
        && (command.is(Trait.RUNS_SCRIPT)
            ? !session.transaction().isOpen()
            : command.is(Trait.RUNS_TRANSACTION) && session.transaction().hasScript())) {
      session.suspension().yieldToLoop();
    }
    return session.suspension().isActive();
  }

  private void begin(Session session, ReplyWriter.Sink sink) {
    reply.begin(sink, session.protocol());
    if (session.role() == Session.Role.REPLICA) {
      reply.mute();
    }
  }

  private RequestParser.Limits limitsOf(Session session) {
    if (!session.isAuthenticated() && users.isOpen()) {
      session.logOut(users);
    }
    return session.isAuthenticated()
        ? clients.limits().requests()
        : RequestParser.Limits.UNAUTHENTICATED;
  }

  /**
   * Runs a batch of one request with a large argument. Most handlers need that gathered into one
   * array.
   */
  private void runLarge(Batch batch, Session session) {
    request.moveTo(batch, 0);
    RegisteredCommand registered = resolver.commands.find(request);
    if (session.isClosing()) {
      return;
    } else if (mustDefer(registered == null ? null : registered.command(), session)) {
      defer(session);
    } else {
      handler.handleAlone(
          session,
          registered != null && registered.command().takesLargeArgumentOf(request)
              ? request
              : request.copy());
    }
  }

  private void defer(Session session) {
    if (!session.suspension().defer(request, limitsOf(session).requestBytes())) {
      session.closeAfterReplies();
    }
  }

  /**
   * Makes a group from the connections from {@code next} on, and returns the first one that may
   * have requests left.
   */
  private int gather(List<? extends RequestSource> ready, int next) {
    for (; next < ready.size() && group.admits(ready.get(next).session()); next++) {
      RequestSource source = ready.get(next);
      try {
        Batch batch = nextBatch(source);
        if (batch != null) {
          group.add(source, batch);
          if (source.parser().hasMore()) {
            break;
          }
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        source.fail(e);
      }
    }
    return next;
  }

  private @Nullable Batch nextBatch(RequestSource source) {
    Session session = source.session();
    try {
      return session.isClosing() ? null : source.parser().next(limitsOf(session));
    } catch (ProtocolException e) {
      session.closeAfterReplies();
      if (!session.suspension().isActive()) {
        begin(session, source);
        executor.replyWithError(reply, requireNonNull(e.getMessage()));
        reply.end();
      }
      return null;
    }
  }

  private void run(int index) {
    RequestSource source = group.source(index);
    Batch batch = group.batch(index);
    try {
      begin(source.session(), source);
      request.attach(batch);
      try {
        if (batch.hasLargeArgument()) {
          runLarge(batch, source.session());
        } else {
          runAll(batch, group.firstRequest(index), source.session());
        }
      } finally {
        count(batch, source.session());
        request.detach();
        source.parser().releaseBatch();
        reply.end();
      }
    } catch (RuntimeException | Error e) {
      source.fail(e);
    }
  }

  private void count(Batch batch, Session session) {
    session.info().countBatch(batch.size());
    stats().add(ThreadStats.Count.BATCHES, 1);
    stats().add(ThreadStats.Count.REQUESTS, batch.size());
  }

  private void runAll(Batch batch, int first, Session session) {
    handler.begin(session, session.channel().parser().bufferBytes());
    for (int i = 0; i < batch.size() && !session.isClosing(); i++) {
      request.moveTo(batch, i);
      int inGroup = first + i;
      CommandPlan plan = group.plan(inGroup);
      if (mustDefer(plan != null && plan.mayRunScript ? plan.command : null, session)) {
        defer(session);
      } else {
        boolean repeats = i + 1 < batch.size() && group.plan(inGroup + 1) == plan;
        handler.handle(
            plan, request, group.firstKey(inGroup), group.firstKey(inGroup + 1), repeats);
      }
    }
  }
}
