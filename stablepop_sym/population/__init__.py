"""The stable population, its waves and approximations, projection, and the families H, F and G."""
