"""The United Nations model life tables and fertility patterns, their networks, and estimation."""
