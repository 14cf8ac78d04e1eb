"""Protocols by name, the families and theorems that build them, and the searches that found them.

Public: `get_protocol`, `list_protocols`, `bravyi_haah_protocol`, `multilevel_protocol`,
`low_cost_protocol`, `low_space_protocol`.

It uses analysis, protocols and what those use.
"""

from qiskit_magic.catalogue._code_search import search_codes
from qiskit_magic.catalogue._grid_search import search_grids
from qiskit_magic.catalogue._grids import Grid, Layer
from qiskit_magic.catalogue._h_codes import bravyi_haah_protocol, multilevel_protocol
from qiskit_magic.catalogue._names import CATALOGUE, NAMES, get_protocol, list_protocols
from qiskit_magic.catalogue._searched_codes import SEARCHED_CODES
from qiskit_magic.catalogue._theorems import low_cost_protocol, low_space_protocol
from qiskit_magic.catalogue._winners import WINNERS

__all__ = [
    "CATALOGUE",
    "NAMES",
    "SEARCHED_CODES",
    "WINNERS",
    "Grid",
    "Layer",
    "bravyi_haah_protocol",
    "get_protocol",
    "list_protocols",
    "low_cost_protocol",
    "low_space_protocol",
    "multilevel_protocol",
    "search_codes",
    "search_grids",
]
