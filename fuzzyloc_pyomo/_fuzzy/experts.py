"""Several experts' judgements as one group's.

An expert's disagreement is exp(sqrt(mean of ln(m / the group's m)^2)), over the pairs that another judged too.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._tables.comparisons.pairs import Pairs
from .._tables.names import name_keys
from . import fit


def aggregate(opinions: Mapping[str, Pairs]) -> tuple[Pairs, pd.DataFrame]:
    """For each pair, the geometric mean of those who judged it; and a row about each expert."""
    each = list(opinions.values())
    names, codes = _common_names(each)
    first = np.concatenate([own[pairs.first] for pairs, own in zip(each, codes, strict=True)])
    second = np.concatenate([own[pairs.second] for pairs, own in zip(each, codes, strict=True)])
    logs = np.log(np.concatenate([pairs.triples for pairs in each]))
    pair = pd.factorize(np.minimum(first, second).astype(np.int64) * len(names) + np.maximum(first, second))[0]
    _, leads, counts = np.unique(pair, return_index=True, return_counts=True)
    turned = first != first[leads][pair]
    logs[turned] = -logs[turned, ::-1]
    means = np.column_stack([np.bincount(pair, part) for part in logs.T]) / counts[:, None]

    sizes = [len(pairs.first) for pairs in each]
    shared = counts[pair] > 1  # a pair that one expert judged alone says nothing of agreement
    squares = pd.Series((logs[:, 1] - means[pair, 1]) ** 2)[shared]
    mean_squares = squares.groupby(np.repeat(np.arange(len(each)), sizes)[shared]).mean().reindex(range(len(each)))
    about = {
        "pairs": sizes,
        "consistency_ratio": [_consistency_ratio(pairs) for pairs in each],
        "disagreement": np.exp(np.sqrt(mean_squares.to_numpy())),
    }
    group = Pairs(names, first[leads], second[leads], np.exp(means))
    return group, pd.DataFrame(about, index=pd.Index(list(opinions), name="expert"))


def _common_names(each: list[Pairs]) -> tuple[pd.Index, list[np.ndarray]]:
    """All names, and where each expert's are among them. Letter case counts only if it does for some expert."""
    spellings = pd.Index([name for pairs in each for name in pairs.names], name="name", tupleize_cols=False)
    exact = any(not name_keys(pairs.names).is_unique for pairs in each)
    codes = pd.factorize(spellings if exact else name_keys(spellings))[0]
    ends = np.cumsum([len(pairs.names) for pairs in each])
    return spellings[np.unique(codes, return_index=True)[1]], np.split(codes, ends[:-1])


def _consistency_ratio(pairs: Pairs) -> float:
    """Over the facilities that the expert judged; NaN if the judgements do not link those."""
    judged, ends = np.unique([pairs.first, pairs.second], return_inverse=True)
    first, second = ends.reshape(2, -1)
    own = Pairs(pairs.names[judged], first, second, pairs.triples)
    if not len(judged) or fit.linked_groups(own).any():
        return np.nan
    return fit.consistency_ratio(own, fit.misfits(own, fit.log_weights(own, fit.solver_for(own))))
