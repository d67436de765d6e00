"""The United Nations model life tables and fertility patterns, and the book's populations."""
