"""The labels of rows and columns that sum up others."""

import re

from .headings import fold, letters_of

# Parts of the labels, to pass over most columns without a pattern
_STEMS = (
    "tota sum som gesamt ergebnis overall razem celkem yhteens toplam итог всего 合 σ ∑"
    " average avg mean mittel durchs moyen promed"
)
_TOTAL = re.compile(
    r"(?:grand |sub-?|sous-|zwischen|ins)?(?:total[et]?s?|totaal|sum|summ?[ae]|somm?[ae]|gesamt\w*|ergebnis|overall"
    r"|razem|celkem|yhteensä|toplam|итого?|всего|合计|合計|σ|∑"
    r"|average|avg|mean|mittel(?:wert)?|durchschnitt|moyenne|promedio)"
)
_WITH_TOTAL = re.compile(rf"(?<!\w){_TOTAL.pattern}(?!\w)")
_OF_DISTANCES = re.compile(r"min(imum)?|max(imum)?|nearest|closest|farthest|furthest")
_OF_EXPERTS = re.compile(
    r"(geo(m(etric)?)?|arithmetic|group)(mean|average|avg)|median|group|consensus|aggregated?"
    r"|st(an)?d(ard)?(dev(iation)?)?"
)
# What people work out beside a matrix of judgements
OF_JUDGEMENTS = re.compile(
    rf"\b({_TOTAL.pattern}|weights?|gewichte?|priorit(y|ies)|(eigen ?)?vector|eigenvalue|geomean|gm"
    r"|product|root|normali[sz]ed|rank|c\.?[ri]|r\.?i|consistency|lambda|λ ?(max)?)\b"
)


def is_total(label: object) -> bool:
    return bool(_TOTAL.fullmatch(fold(label).rstrip(":.")))


def with_total(labels: list[str]) -> list[int]:
    """The positions of the labels that have a word such as "total"."""
    text = "\n".join(labels).casefold()
    if not any(stem in text for stem in _STEMS.split()):
        return []
    return [position for position, label in enumerate(labels) if _WITH_TOTAL.search(label.casefold())]


def may_sum_up_distances(label: object) -> bool:
    return bool(_WITH_TOTAL.search(fold(label)) or _OF_DISTANCES.fullmatch(fold(label)))


def sums_up_experts(label: object) -> bool:
    return is_total(letters_of(label)) or bool(_OF_EXPERTS.fullmatch(letters_of(label)))
