"""Sets the paper's claims beside what a run of the `paper` suite measured."""
