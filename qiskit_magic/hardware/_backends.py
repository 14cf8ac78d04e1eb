"""IBM's backends by name: the fake ones, and those of a saved account."""

import difflib
import re
from typing import Any

from qiskit.providers import BackendV2

from qiskit_magic._base import MagicError, import_extra


def named_backend(name: str, account: str | None = None) -> BackendV2:
    """A fake backend, or one of a saved account. A misspelt fake never leads to the network.

    Args:
        name: Such as "fake_torino", "FakeTorino" or "ibm_torino".
        account: The name under which the account was saved. By default the default one.
    """
    if name.lower().startswith("fake") and account is not None:
        raise MagicError(f"{name:.60} needs no account; drop --account")
    if account is None and not name.startswith("ibm_"):
        return fake_backend(name)
    import_extra("qiskit_ibm_runtime", "ibm")
    try:
        service = _service(account)
    except Exception as error:  # IBM's client passes on the errors of several libraries
        raise MagicError(
            f"cannot open the saved IBM account for {name:.60} ({_reason(error)}); save one with "
            "QiskitRuntimeService.save_account, or name a fake backend such as fake_torino"
        ) from error
    try:
        offered = {backend.name: backend for backend in service.backends()}
    except Exception as error:
        raise MagicError(f"cannot list the IBM account's backends: {_reason(error)}") from error
    if name not in offered:
        raise MagicError(
            f"the IBM account has no backend {name!r:.60}; it has "
            f"{', '.join(sorted(offered)) or 'none'}"
        )
    return offered[name]


def fake_backend(name: str) -> BackendV2:
    """A fake backend of qiskit-ibm-runtime, by its own name or by that of its class."""
    provider = import_extra("qiskit_ibm_runtime.fake_provider", "ibm")
    kinds = [kind for kind in vars(provider).values() if getattr(kind, "backend_name", None)]
    known = {_key(label): kind for kind in kinds for label in (kind.backend_name, kind.__name__)}
    if name.lower().startswith("fake") and _key(name) in known:
        return known[_key(name)]()
    near = difflib.get_close_matches(_key(name), known, 3)
    names = sorted({kind.backend_name for kind in kinds})
    hint = " or ".join(dict.fromkeys(known[key].backend_name for key in near))
    raise MagicError(
        f"there is no fake backend {name!r:.60}; "
        + (f"did you mean {hint}?" if near else f"there are {', '.join(names)}.")
        + " A real device's name starts with ibm_"
    )


def _key(name: str) -> str:
    return re.sub(r"^(fake|ibm)|v2$", "", re.sub("[^a-z0-9]", "", name.lower()))


def _service(account: str | None) -> Any:
    """The one call in the project that reaches IBM."""
    return import_extra("qiskit_ibm_runtime", "ibm").QiskitRuntimeService(name=account)


def _reason(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__
