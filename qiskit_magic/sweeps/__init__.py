"""The parts of `sweep`: its engines, its record of finished chunks, its file and its workers."""
