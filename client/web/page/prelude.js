// A classic script, as it must run before the modules load.

// Some proxies pass /cameras on as they do /cameras/, and every relative address would leave the sub-path.
if (!location.pathname.endsWith("/")) {
  location.replace(`${location.origin}${location.pathname}/${location.search}${location.hash}`);
}

// Its two round trips then pass while the modules load.
Reflect.set(
  globalThis,
  "socketAhead",
  new WebSocket(new URL("ws/", location.href).href.replace("http", "ws")),
);

// A browser never asks again for a module that a poor link has dropped, so start over.
addEventListener(
  "error",
  ({ target }) => {
    if (target instanceof HTMLScriptElement) setTimeout(() => location.reload(), 2000);
  },
  { capture: true },
);
