"""Reads the arguments of ``set_weights``, where the native module cannot take them as they are."""

from typing import Any

import numpy as np

from tombola import _convert, _doubts, _kinds
from tombola._convert import Floats, Indices
from tombola._index_rows import Items


def read(indices: Indices, weights: Any) -> tuple[Items, Floats]:
    """The indices, and a weight for each."""
    items = _convert.indices(_convert.ordered(indices, "the indices"))
    is_one = _kinds.is_scalar(weights)
    values = np.full(len(items), _convert.weight(weights)) if is_one else _convert.weights(weights)
    if len(items) != len(values):
        raise ValueError(f"there are {len(items)} indices and {len(values)} weights")
    _doubts.check_labels(weights, "weights", indices, "indices")
    return items, values
