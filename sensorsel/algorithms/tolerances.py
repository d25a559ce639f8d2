"""The margins that keep proofs right in floating point. All are relative."""

# Convex bounds and cuts are lowered by this, which covers the rounding of their scores.
SAFETY = 2e-10

# Terms of a determinant that can cancel are moved by this in a candidate's favour.
ROUNDING = 1e-13

# A set must be better by more than this to count, so that ties are not searched.
TIE = 1e-12

# A set whose bound is this close is called optimal.
PROVEN_GAP = 1e-9
