"""Networks of model populations, estimates from incomplete data, and components (chapters VII and VIII)."""
