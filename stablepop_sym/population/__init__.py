"""The stable population: its analysis, roots and sensitivities."""
