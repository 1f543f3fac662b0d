package io.roostkv.server.net;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;

/** Passes every call to one of Netty's handlers, so that a subclass can correct some. */
abstract class ForwardingIoHandler implements IoHandler {
  abstract IoHandler delegate();

  @Override
  public void initialize() {
    delegate().initialize();
  }

  @Override
  public int run(IoHandlerContext context) {
    return delegate().run(context);
  }

  @Override
  public void prepareToDestroy() {
    delegate().prepareToDestroy();
  }

  @Override
  public void destroy() {
    delegate().destroy();
  }

  @Override
  public void wakeup() {
    delegate().wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> handleType) {
    return delegate().isCompatible(handleType);
  }
}
