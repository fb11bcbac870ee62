"""The parts of ``prox-gradient``, one for each kind of problem."""
