// A browser never asks again for a module that a poor link has dropped, so start over.
// This is a classic script, as it must be listening before the modules fail.

addEventListener(
  "error",
  ({ target }) => {
    if (target instanceof HTMLScriptElement) setTimeout(() => location.reload(), 2000);
  },
  { capture: true },
);
