// The page's one clock. The steady clock stops while a device sleeps, which would make old pictures young.

const LEAST_SLEEP_MS = 1000;

let wallLead = Date.now() - performance.now();
let slept = 0;

/** Milliseconds that never run backwards, sleep included. */
export function now() {
  const steady = performance.now();
  const lead = Date.now() - steady;
  if (lead - wallLead > LEAST_SLEEP_MS) slept += lead - wallLead;
  wallLead = lead;
  return steady + slept;
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
