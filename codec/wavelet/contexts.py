"""The contexts of the wavelet profile's digits."""

from __future__ import annotations

from radixcam.codec.digits.weighted import VALUES, Contexts

CHOICES = 7  # of a vector: a neighbour's, a special one, or a new one
GRADES = 4
LOWEST_MODES = 7
KINDS = 4  # of level: luma's finest, luma's others, then the same for chroma
NEARNESSES = 14

CONTEXTS = Contexts(("mask", "vectors", "modes", "digits", "signs"))
VECTORS_PART = CONTEXTS.parts.index("vectors")
SIGNS_PART = CONTEXTS.parts.index("signs")
VECTOR_CHOICE = CONTEXTS.add(256, CHOICES, "vectors")
VECTOR_DIFFERENCE = CONTEXTS.add(3 * 4, VALUES, "vectors")
GRADE = CONTEXTS.add(GRADES * GRADES, GRADES, "modes")
LOWEST_MODE = CONTEXTS.add(2 * LOWEST_MODES, LOWEST_MODES, "modes")
LOWEST_MAGNITUDE = CONTEXTS.add(2 * NEARNESSES * 2, VALUES, "digits")
ANY_IN_GROUP = CONTEXTS.add(KINDS * 7 * 4 * 3, 2, "mask")
MAGNITUDE = CONTEXTS.add(KINDS * 8 * NEARNESSES * 2, VALUES, "digits")
SIGN = CONTEXTS.add(8 * 81, 2, "signs")
