"""The fast path of `MagicSimulator`: a blocks circuit, run on its logical qubits alone.

`_compile` turns a circuit into a `_program`. What is Clifford in the target's own frame runs in
`_frames`, and whatever follows from any other gate runs in `_vectors`. A circuit with loops,
or with more than gates in its branches, is run by `_passes` as many programs.
"""
