package io.roostkv.server.net;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;

/** Passes every call to one of Netty's handlers, so that a subclass can correct some. */
abstract class ForwardingIoHandler implements IoHandler {
  abstract IoHandler netty();

  @Override
  public void initialize() {
    netty().initialize();
  }

  @Override
  public int run(IoHandlerContext context) {
    return netty().run(context);
  }

  @Override
  public void prepareToDestroy() {
    netty().prepareToDestroy();
  }

  @Override
  public void destroy() {
    netty().destroy();
  }

  @Override
  public void wakeup() {
    netty().wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> handleType) {
    return netty().isCompatible(handleType);
  }
}
