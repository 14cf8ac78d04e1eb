"""The fault rates that a user gives for a protocol, checked against its sites."""

from collections.abc import Mapping

from qiskit_magic._base import MagicError, Rates, validate
from qiskit_magic.protocols._access import as_layout
from qiskit_magic.protocols._protocol import Protocol


def fixed_rates(
    protocol: Protocol,
    state_error: float | None = None,
    rotation_error: float | None = None,
    site_errors: Mapping[int, float] | None = None,
) -> dict[int, float]:
    """The rate of each site that does not follow ε. A rate that has no site is refused."""
    layout, fixed = as_layout(protocol), dict[int, float]()
    rotations = [r.rotation_site + i for r in layout.routines for i in range(r.rotation_count)]
    kinds = (
        ("state_error", state_error, range(layout.num_inputs), "input states"),
        ("rotation_error", rotation_error, rotations, "small rotations"),
    )
    for name, rate, sites, what in kinds:
        if rate is not None:
            fixed |= dict.fromkeys(sites, validate.error_rate(name, rate))
            if not sites:
                raise MagicError(
                    f"{name} does not apply to {protocol.name}, which has no {what}; leave it "
                    "out, or give chosen T gates a rate with site_errors"
                )
    if not isinstance(site_errors, Mapping | None):
        raise MagicError(
            f"site_errors must be a dict from site numbers to rates, such as {{0: 0.01}}, "
            f"got {site_errors!r:.60}"
        )
    for site, rate in (site_errors or {}).items():
        number = validate.integer("each site in site_errors", site, 0, layout.num_sites - 1)
        fixed[number] = validate.error_rate(f"site_errors[{number}]", rate)
    return fixed


def site_rates(
    protocol: Protocol,
    eps: float,
    state_error: float | None,
    rotation_error: float | None,
    site_errors: Mapping[int, float] | None,
) -> Rates:
    """The same rates with ε, for an engine that draws faults."""
    fixed = fixed_rates(protocol, state_error, rotation_error, site_errors)
    own = {int(site): fixed[site] for site in site_errors or ()}
    return Rates.of(eps, state_error, rotation_error, own)
