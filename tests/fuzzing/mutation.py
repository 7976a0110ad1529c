"""Ways to damage bytes and text."""

import re

EDGE_BYTES = (0, 1, 0x7F, 0x80, 0xFE, 0xFF)
EDGE_NUMBERS = (
    b"0",
    b"-1",
    b"0.0000001",
    b"1e308",
    b"1e-320",
    b"nan",
    b"inf",
    b"65536",
    b"9" * 20,
    b"9" * 5000,
)
EDGE_TEXT = (
    *(bytes([letter]) for letter in b"\0\r\n\t \"',;:%$#&*!|<>[]{}~/\\.-@"),
    *(text.encode() for text in ("\ufeff", "²", "٣", "Ворота", "\u2028", "${", "${HOME}", "\n  - ", "<<: ")),
)


def damaged(data, random, head=None):
    """One to a few changes. With `head`, half of them fall within that many first bytes."""
    data = bytearray(data)
    for _ in range(random.choice((1, 1, 1, 2, 4, 16))):
        reach = min(head, len(data)) if head and random.random() < 0.5 else len(data)
        random.choice(_CHANGES)(data, random.randrange(max(1, reach)), random)
    return bytes(data)


def mistyped(text, random):
    """As `damaged`, with the numbers and punctuation that trouble parsers of text."""
    for _ in range(random.choice((1, 1, 2, 4))):
        words, kind = list(re.finditer(rb"[\w.]+", text)), random.random()
        if kind < 0.6 and words:
            start, end = random.choice(words).span()
            new = random.choice(random.choice((EDGE_NUMBERS, EDGE_TEXT, [word[0] for word in words], [b""])))
            text = text[:start] + new + text[end:]
        elif kind < 0.85:
            at = random.randint(0, len(text))
            text = text[:at] + random.choice(EDGE_TEXT) * random.choice((1, 1, 1, 2, 3000)) + text[at:]
        else:
            text = damaged(text, random)
    return text


def _flip(data, at, random):
    data[at : at + 1] = bytes(byte ^ 1 << random.randrange(8) for byte in data[at : at + 1])


def _edge(data, at, random):
    count = len(data[at : at + random.choice((1, 2, 4, 8))])
    data[at : at + count] = bytes([random.choice(EDGE_BYTES)]) * count


def _noise(data, at, random):
    count = len(data[at : at + random.choice((1, 4, 32, len(data)))])
    data[at : at + count] = random.randbytes(count)


def _cut(data, at, random):
    del data[at : at + random.choice((1, 8, len(data)))]


def _repeat(data, at, random):
    start = random.randint(0, len(data))
    data[at:at] = data[start : start + random.choice((1, 8, 256))] * random.choice((1, 2, 20))


_CHANGES = (_flip, _flip, _edge, _edge, _noise, _cut, _repeat)
