"""Splitting a name such as Nsig_errl into words, and looking them up in the vocabulary."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache

from isrframe.io.cells.vocabulary import OFTEN_MISSPELT, PHRASES, WITHIN_OTHER_WORDS, WORDS, Phrase

Words = tuple[str, ...]

_GROUPS = {group: frozenset(words.split()) for group, words in WORDS.items()}
_KNOWN = frozenset().union(*_GROUPS.values())
_LONGEST = max(map(len, _KNOWN))
_MOST_PIECES = 4  # of one word, as in "centre of mass"
_GREEK = {"σ": "sigma", "√": "sqrt", "ε": "eps", "δ": "delta", "∆": "delta", "π": "pi", "χ": "chi", "ψ": "psi"}
_GREEK |= {"η": "eta", "γ": "gamma", "μ": "mu", "ω": "omega", "φ": "phi", "ρ": "rho", "τ": "tau", "λ": "lambda"}
_START_OF_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[δΔ∆])")
_PIECE = re.compile(r"\d+|[^\W\d_]+")
_INNER = re.compile(f"({'|'.join(WITHIN_OTHER_WORDS.split())})")


def spelt_out(text: str) -> str:
    """Return a text in lower case, with its Greek letters as words."""
    return "".join(_GREEK.get(letter, letter) for letter in text.lower()).replace("−", "-")


def is_in(word: str, groups: str) -> bool:
    """Tell whether a word is in any of the groups, whose names are divided by spaces."""
    return any(word in _GROUPS[group] for group in groups.split())


def has(words: Sequence[str], groups: str) -> bool:
    """Tell whether any of the words is in any of the groups."""
    return any(is_in(word, groups) for word in words)


def are_known(words: Sequence[str]) -> bool:
    """Tell whether there are words, and all are in the vocabulary."""
    return bool(words) and _KNOWN.issuperset(words)


def words_of(name: str) -> Words:
    """Return the words of a name. What the vocabulary lacks stays as it is.

    >>> words_of("Nsig_errl"), words_of("c.m. energy of the BaBar runs")
    (('n', 'sig', 'err', 'l'), ('cm', 'energy', 'ba', 'bar', 'runs'))
    """
    spoken = [part for part in name.split() if not is_in(part.lower(), "filler")] or name.split()
    apart = _START_OF_WORD.sub(" ", " ".join(spoken))
    pieces = _PIECE.findall(spelt_out(apart))
    words = _words_in_pieces(pieces)
    whole = _spelt_with_known_words("".join(pieces))  # where the signs stand within the words, as in Ec.m.
    return whole if len(whole) in (1, 2) and not are_known(words) else words


def _words_in_pieces(pieces: list[str]) -> Words:
    words: list[str] = []
    while pieces:
        count = next((count for count in range(_MOST_PIECES, 1, -1) if "".join(pieces[:count]) in _KNOWN), 1)
        words += _words_in("".join(pieces[:count]))
        pieces = pieces[count:]
    return tuple(words)


def _words_in(piece: str) -> Words:
    if known := _spelt_with_known_words(piece):
        return known
    for close in get_close_matches(piece, OFTEN_MISSPELT.split(), n=1, cutoff=0.86):
        if abs(len(close) - len(piece)) < 2 and close[0] == piece[0]:
            return (close,)
    return tuple(filter(None, _INNER.split(piece)))


@lru_cache(maxsize=4096)
def _spelt_with_known_words(letters: str) -> Words:
    """Return the fewest known words that spell these letters; none if that is impossible."""
    if letters in _KNOWN:
        return (letters,)
    first_words = [letters[:end] for end in range(min(len(letters) - 1, _LONGEST), 0, -1) if letters[:end] in _KNOWN]
    spellings = [(first, *rest) for first in first_words if (rest := _spelt_with_known_words(letters[len(first) :]))]
    return min(spellings, key=len, default=())


def phrase_of(words: Words) -> Phrase | None:
    """Return the first phrase of the vocabulary that the words make."""
    return next((phrase for phrase in PHRASES if _fits(words, phrase.groups.split(), phrase.also)), None)


def _fits(words: Words, groups: list[str], also: str) -> bool:
    if not words:
        return set(groups) <= {"*"}
    if groups and groups[0] == "*":
        return any(_fits(words[start:], groups[1:], also) for start in range(len(words) + 1))
    if groups and is_in(words[0], groups[0]) and _fits(words[1:], groups[1:], also):
        return True
    return is_in(words[0], also) and _fits(words[1:], groups, also)
