"""The worked examples of the book, one module for each topic. Each lists its records in `EXAMPLES`."""
