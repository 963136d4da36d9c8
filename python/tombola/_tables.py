"""The columns and rows of the data frames of several libraries."""

from collections.abc import Hashable
from typing import Any

from tombola import _kinds
from tombola._convert import Picks


class Table:
    """Narwhals recognises a frame. It reads neither repeated names nor pandas' index, and Arrow's
    ``take`` falls short, so those two libraries are read directly."""

    def __init__(self, frame: Any) -> None:
        try:
            import narwhals.stable.v2 as narwhals
        except ImportError as error:
            raise ImportError(
                "tombola.sample needs narwhals 2 or later: install it, or the extra tombola[frames]"
            ) from error
        self.frame = narwhals.to_native(frame, pass_through=True)
        self.is_pandas = narwhals.dependencies.is_pandas_like_dataframe(self.frame)
        self.is_arrow = narwhals.dependencies.is_pyarrow_table(self.frame)
        if not self.is_pandas and not self.is_arrow:
            self.frame = narwhals.from_native(self.frame, pass_through=True)
            if isinstance(self.frame, narwhals.LazyFrame):
                raise TypeError(
                    "the frame is lazy, and holds no rows yet: collect or compute it first"
                )
            if not isinstance(self.frame, narwhals.DataFrame):
                raise TypeError(
                    "the frame must be a pandas or polars DataFrame or an Arrow Table, "
                    f"not {type(frame).__name__}"
                )
        self.names = list(self.frame.column_names if self.is_arrow else self.frame.columns)
        self.levels = list(self.frame.index.names) if self.is_pandas else []

    def __len__(self) -> int:
        return len(self.frame)

    def is_name(self, value: object) -> bool:
        """Pandas names columns by numbers and tuples too."""
        if isinstance(value, tuple):
            names = self.names + self.levels
            return any(isinstance(name, tuple) and name == value for name in names)
        return isinstance(value, str) or _kinds.is_scalar(value)

    def column(self, name: Any, argument: str) -> Any:
        """The library's own series."""
        place = _place(self.names, name, argument)
        if place is None:
            raise ValueError(
                f"{argument} names the column {name!r}, which is not among {self.names!r:.400}"
            )
        if self.is_pandas:
            return self.frame.iloc[:, place]
        return self.frame.column(place) if self.is_arrow else self.frame[name].to_native()

    def key(self, name: Any) -> Any:
        """A column, or else a level of pandas' index."""
        if name is not None and _place(self.names, name, "by") is None:
            level = _place(self.levels, name, "by")
            if level is not None:
                return self.frame.index.get_level_values(name)
        return self.column(name, "by")

    def take(self, rows: Picks) -> Any:
        if self.is_arrow:
            from tombola import _arrow

            return _arrow.take(self.frame, rows)
        return self.frame.take(rows) if self.is_pandas else self.frame[rows].to_native()


def _place(names: list[Hashable], name: Any, argument: str) -> int | None:
    try:
        wanted = {name: None}
    except TypeError:
        kind = type(name).__name__
        raise TypeError(f"{argument} must name columns, and {kind} is no name") from None
    places = [place for place, other in enumerate(names) if other in wanted]
    if len(places) > 1:
        raise ValueError(f"{argument} names {name!r}, and {len(places)} columns have that name")
    return places[0] if places else None
