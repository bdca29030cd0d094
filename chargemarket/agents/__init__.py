"""The Mesa agents: drivers, the operator and the grid."""
