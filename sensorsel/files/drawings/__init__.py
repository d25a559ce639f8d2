"""Floor plans: walls from a table or from a DXF drawing."""
