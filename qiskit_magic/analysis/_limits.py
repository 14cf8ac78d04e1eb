"""Which protocols get exact values, which get the leading order, and which are refused."""

from qiskit_magic._base import SizeLimitError
from qiskit_magic.algebra import MAX_SPAN_BITS
from qiskit_magic.model import Layout

EXACT_OUTPUTS = {True: 20, False: 8}
"""The output qubits that get exact values however densely checked: classical, and not."""

MAX_WORK = 6e8
"""The array entries allowed up to that size."""

QUICK_WORK = 5e6
"""The array entries allowed past it, where the leading order is a good deal cheaper."""

MAX_SEARCH_OUTPUTS = {True: 20_000, False: 16}


def has_exact_values(layout: Layout, work: float) -> bool:
    """Whether the exact calculation, of this much work, is to be done."""
    if layout.num_outputs <= EXACT_OUTPUTS[layout.is_classical]:
        return work <= MAX_WORK
    return work <= QUICK_WORK * (1 if layout.is_classical else 10)


def require_search(layout: Layout, floored: bool) -> None:
    """Refuse a protocol that has no exact values and is too large for a search too."""
    limit = MAX_SEARCH_OUTPUTS[layout.is_classical]
    if floored:
        raise too_large(layout, "a fixed non-zero rate")
    if layout.num_outputs > limit:
        kind = "normal" if layout.is_classical else "hyperbolic"
        raise too_large(layout, f"a {kind} protocol with more than {limit:,} outputs")


def too_large(layout: Layout, what: str) -> SizeLimitError:
    """The refusal of something that needs exact values."""
    return SizeLimitError(
        f"{what} needs the exact calculation, and this protocol with {layout.num_outputs} outputs "
        f"is past its limits: {EXACT_OUTPUTS[True]} outputs with normal codes or "
        f"{EXACT_OUTPUTS[False]} with hyperbolic ones (more if few are in use at once), and "
        f"(n + k)/2 ≤ {MAX_SPAN_BITS} for each code; use sample() instead"
    )
