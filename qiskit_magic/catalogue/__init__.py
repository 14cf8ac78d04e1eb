"""Protocols by name, the families and theorems that build them, and the searches that found them.

Public: `get_protocol`, `list_protocols`, `bravyi_haah_protocol`, `multilevel_protocol`,
`low_cost_protocol`, `low_space_protocol`, `reed_muller_protocol`.

It uses analysis, protocols and what those use.
"""

from qiskit_magic.catalogue._code_search import search_codes
from qiskit_magic.catalogue._entries import Entry
from qiskit_magic.catalogue._factories import PUNCTURES
from qiskit_magic.catalogue._generated import H_FAMILIES, MAX_H_OUTPUTS
from qiskit_magic.catalogue._grid_search import search_grids
from qiskit_magic.catalogue._grids import Grid, Layer
from qiskit_magic.catalogue._h_codes import bravyi_haah_protocol, multilevel_protocol
from qiskit_magic.catalogue._names import CATALOGUE, NAMED, NAMES, get_protocol, list_protocols
from qiskit_magic.catalogue._parents import Hermitian, Mixture, Recipe, Ring, Weighted
from qiskit_magic.catalogue._record_search import annealed, batched, contracted
from qiskit_magic.catalogue._records import RECORDS
from qiskit_magic.catalogue._reed_muller import find_punctures, reed_muller_protocol
from qiskit_magic.catalogue._searched_codes import SEARCHED_CODES
from qiskit_magic.catalogue._theorems import low_cost_protocol, low_space_protocol
from qiskit_magic.catalogue._winners import WINNERS

__all__ = [
    "CATALOGUE",
    "H_FAMILIES",
    "MAX_H_OUTPUTS",
    "NAMED",
    "NAMES",
    "PUNCTURES",
    "RECORDS",
    "SEARCHED_CODES",
    "WINNERS",
    "Entry",
    "Grid",
    "Hermitian",
    "Layer",
    "Mixture",
    "Recipe",
    "Ring",
    "Weighted",
    "annealed",
    "batched",
    "bravyi_haah_protocol",
    "contracted",
    "find_punctures",
    "get_protocol",
    "list_protocols",
    "low_cost_protocol",
    "low_space_protocol",
    "multilevel_protocol",
    "reed_muller_protocol",
    "search_codes",
    "search_grids",
]
