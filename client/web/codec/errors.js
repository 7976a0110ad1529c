/** A coded frame is cut off, corrupt, or in a format that this decoder does not know. */
export class DamagedFrameError extends Error {}

/** A P frame names a picture that the decoder does not hold. */
export class MissingReferenceError extends DamagedFrameError {}
