// Signing in. The server answers with a cookie that scripts cannot read, so the token is kept nowhere here.

import { request } from "./api.js";
import { find, setText } from "./dom.js";
import { recall, remember } from "./storage.js";

export class Login {
  #form = find("#login", HTMLFormElement);
  #token = find("#token", HTMLInputElement);
  #logout = find("#logout", HTMLElement);

  /** @param {() => void} onChange Called after signing in or out. */
  constructor(onChange) {
    this.#form.addEventListener("submit", async (event) => {
      event.preventDefault();
      const { status, body } = await request("api/login", "POST", { token: this.#token.value.trim() });
      const cause = typeof body?.detail === "string" ? body.detail : "the server does not answer";
      setText(find("#login-error", HTMLElement), status === 204 ? "" : cause);
      if (status !== 204) return this.#token.select();
      this.#form.reset();
      remember("signed in", "yes");
      onChange();
    });
    this.#logout.addEventListener("click", () => request("api/logout", "POST").then(onChange));
  }

  /** @param {boolean} needed */
  show(needed) {
    const appears = needed && this.#form.hidden;
    this.#form.hidden = !needed;
    if (needed) remember("signed in", "");
    this.#logout.hidden = !recall("signed in");
    if (appears) this.#token.focus();
  }
}
