"""The one rule by which the labels of two files, or of two tables, are found to be the same."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from unicodedata import normalize

from degreeprior.base.words import listed


def _as_number(label: str) -> str:
    """A spreadsheet drops the zeros of 0001, and pandas adds one to make 1.0."""
    number = re.fullmatch(r"0*(\d+)(?:\.(\d*?)0*)?", label)
    return f"{number[1]}.{number[2] or ''}" if number else label


def _as_in_r(label: str) -> str:
    """R rewrites IL-6 as IL.6, and 7SK as X7SK. The signs of CD4+ and CD4- must survive."""
    label = normalize("NFKC", label).casefold()  # Accents, spaces and µ have several encodings.
    return re.sub(r"[-_ /:]+(?=\w)", ".", _as_number(re.sub(r"^x(?=\d)", "", label)))


#: What two spellings of a label may differ in, from least to most.
_SPELLINGS = {"zeros": _as_number, "letter case": str.casefold, "punctuation": _as_in_r}


@dataclass(frozen=True)
class Match:
    """Labels are known by their text, less surrounding spaces."""

    #: The known label that each wanted one stands for.
    found: dict[str, str]
    lacking: list[str]
    #: The known labels that nothing stands for.
    spare: list[str]
    #: The differences that were ignored, with examples, as the end of a sentence; or nothing.
    leniency: str

    def lacks(self) -> str:
        """List what was not found, each with the spare label that it most resembles."""

        def hinted(label: str) -> str:
            near = get_close_matches(label, self.spare, 1)
            return f"{label!r} (perhaps {near[0]!r})" if near else repr(label)

        return listed(self.lacking, show=hinted)


def texts(labels: Iterable[object]) -> list[str]:
    return [str(label).strip() for label in labels]


def matches(pattern: str, names: Sequence[str]) -> list[int]:
    """Return the places of a name, or else of those that it matches with * for any text."""
    same = [i for i, name in enumerate(names) if name == pattern]
    return same or [i for i, name in enumerate(names) if fnmatchcase(name, pattern)]


def match_labels(wanted: Iterable[object], known: Iterable[object]) -> Match:
    """Find each wanted label among the known ones.

    Another spelling counts only if no other label on either side could be spelt so.

    >>> match = match_labels(["TP53", "IL.6", "Mdm"], ["Tp53", "IL-6", "Mdm2"])
    >>> match.found, match.lacks()
    ({'TP53': 'Tp53', 'IL.6': 'IL-6'}, "'Mdm' (perhaps 'Mdm2')")
    """
    ours, theirs = dict.fromkeys(texts(wanted)), dict.fromkeys(texts(known))
    found, ignored = {label: label for label in ours if label in theirs}, []
    for difference, spelt in _SPELLINGS.items():
        if len(found) == len(ours):
            break
        uses = Counter(map(spelt, [*ours, *theirs]))
        free = {spelt(label): label for label in theirs.keys() - found.values()}
        left = ((label, spelt(label)) for label in ours if label not in found)
        if new := {label: free[key] for label, key in left if key in free and uses[key] == 2}:
            ignored.append("{} ({} is {})".format(difference, *next(iter(new.items()))))
            found |= new
    taken = set(found.values())
    return Match(
        found,
        [label for label in ours if label not in found],
        [label for label in theirs if label not in taken],
        ", ignoring " + " and ".join(ignored) if ignored else "",
    )
