"""The rules: what the classified bits prove about a line, and about two lines together."""
