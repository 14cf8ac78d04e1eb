import pytest

import qiskit_magic as qm
from qiskit_magic.catalogue import NAMED


@pytest.mark.parametrize("entry", NAMED.values(), ids=NAMED)
def test_an_entry_describes_its_protocol(entry):
    p = qm.get_protocol(entry.name)
    assert (p.target.name, p.t_count, p.num_states) == (
        entry.state,
        entry.t_count,
        entry.num_states,
    )
    assert entry.from_t == (not p._layout.input_count and not p._layout.rotation_count)
    if entry.listed or p.t_count < 200:
        assert qm.analyze(p).order == entry.order


def test_the_command_shows_every_name(cli):
    shown = cli("list").out.split()
    assert set(NAMED) <= set(shown)
