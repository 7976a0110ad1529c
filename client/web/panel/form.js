// The panel's form, as a view of the settings.

import { find } from "../page/dom.js";

/** @import {Choices, Settings} from "../page/settings.js" */

/** @param {Settings} settings */
export function bindForm(settings) {
  const form = find("#settings", HTMLFormElement);
  const show = () => {
    const { prefer, cap, transport, blocks } = settings.choices;
    const transports = find("[name=transport]", HTMLSelectElement, form);
    find(`[name=prefer][value=${prefer}]`, HTMLInputElement, form).checked = true;
    find("[name=cap]", HTMLSelectElement, form).value = `${cap}`;
    find("[name=blocks]", HTMLInputElement, form).checked = blocks;
    transports.value = transport;
    transports.parentElement?.toggleAttribute("hidden", !settings.allowsWebRtc);
  };
  form.addEventListener("change", ({ target }) => {
    const { name } = /** @type {EventTarget & {name: keyof Choices}} */ (target);
    settings.set(name, new FormData(form).getAll(name).map(String));
  });
  settings.addEventListener("change", show);
  show();
}
