// Signing in. The server answers with a cookie that scripts cannot read, so the token is kept nowhere here.

import { causeOf, request } from "./api.js";
import { find, setText } from "./dom.js";
import { remember } from "./storage.js";

export class Login {
  #form = find("#login", HTMLFormElement);
  #token = find("#token", HTMLInputElement);

  /** @param {() => void} onSignedIn */
  constructor(onSignedIn) {
    this.#form.addEventListener("submit", async (event) => {
      event.preventDefault();
      const login = { token: this.#token.value.trim(), path: location.pathname };
      const answer = await request("api/login", "POST", login);
      setText(find("#login-error", HTMLElement), answer.status === 204 ? "" : causeOf(answer));
      if (answer.status !== 204) return this.#token.select();
      this.#form.reset();
      remember("signed in", "yes");
      onSignedIn();
    });
  }

  /** @param {boolean} needed */
  show(needed) {
    const appears = needed && this.#form.hidden;
    this.#form.hidden = !needed;
    if (needed) remember("signed in", "");
    if (appears) this.#token.focus();
  }
}
