"""Users' own functions: how their code is gathered, sent to a side process, run and timed."""
