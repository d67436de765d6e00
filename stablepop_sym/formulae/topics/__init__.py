"""The catalogue, one module for each topic. Each lists its records in `FORMULAE`."""
