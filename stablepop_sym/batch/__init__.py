"""Many stable populations at once: from a file of tables, or from arrays with one row for each."""
