/** What a frame did to a block that did not stay still. Only the overlay needs to know. */
export const Update = Object.freeze({ MOVED: 0, CORRECTED: 1, REPLACED: 2 });
