"""What every algorithm is given, how it is run and timed, and how its claims are checked."""
