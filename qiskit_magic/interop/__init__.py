"""Other tools' formats and interfaces: OpenQASM, QPY, Stim, Qualtran and QDK.

The names in ``__all__`` are public. ``__init__.pyi`` also has those for the command, and each
loads on first use. It is a leaf, which may use any package but the other leaves and cli.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = [
    "from_qasm",
    "load_circuit",
    "qdk_factory",
    "qualtran_factory",
    "save_circuit",
    "to_qasm",
    "to_stim",
]
