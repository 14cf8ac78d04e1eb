"""A subspace of binary vectors that are packed into integers."""

from collections.abc import Iterable


class Span:
    """A basis in which each row has a highest bit of its own, its pivot."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, int] = {}
        self._pivots = 0
        for vector in vectors:
            if row := self.reduce(vector):
                self._rows[row.bit_length()] = row
                self._pivots |= 1 << row.bit_length() - 1

    def __len__(self) -> int:
        return len(self._rows)

    def reduce(self, vector: int) -> int:
        """The least member of a vector's coset. It is 0 for a vector in the span."""
        while shared := vector & self._pivots:
            vector ^= self._rows[shared.bit_length()]
        return vector

    def basis(self, width: int | None = None) -> tuple[int, ...]:
        """The reduced basis, lowest pivot first; with ``width``, of the vectors that fit in it."""
        tops = [top for top in sorted(self._rows) if width is None or top <= width]
        return tuple(1 << top - 1 | self.reduce(self._rows[top] ^ 1 << top - 1) for top in tops)
