"""Plots. Each function takes and returns matplotlib axes; matplotlib is imported only when one is drawn."""
